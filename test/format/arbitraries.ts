import fc from 'fast-check';
import { expect } from 'vitest';

export const SEEDED = { seed: 20_240_229, numRuns: 500 };

export function stringOf(parts, maxLength) {
  return fc.array(fc.constantFrom(...parts), { maxLength, size: 'max' }).map((chosen) => chosen.join(''));
}

/** Where a file of up to `size` bytes is split, and in what chunks it arrives. */
export function delivery(size, largestChunk = 12) {
  return fc.record({
    cuts: fc.array(fc.nat(size), { maxLength: 12 }),
    chunkSize: fc.integer({ min: 1, max: largestChunk }),
  });
}

/** These bytes with a few of them changed, and perhaps cut short. */
export function mutated(content) {
  const place = fc.nat(content.length - 1);
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('",\n\r[]{}\\')));
  return fc
    .tuple(fc.array(fc.tuple(place, byte), { minLength: 1, maxLength: 4 }), fc.option(place, { freq: 2 }))
    .map(([changes, end]) => {
      const bytes = Buffer.from(content);
      for (const [at, value] of changes) bytes[at] = value;
      return bytes.subarray(0, end ?? bytes.length);
    });
}

/** The records, or `'refused'` after checking that the error names the file and is not retried. */
export function outcomeOf(reading) {
  return reading.catch((error) => {
    expect(error).toMatchObject({ retryable: false, message: expect.stringContaining('/data/input') });
    return 'refused';
  });
}
