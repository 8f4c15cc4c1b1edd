import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';

export const CODEC_NAMES = ['gzip', 'deflate', 'bzip2', 'snappy', 'lz4', 'lzop', 'zstd'] as const;

export const samplePath = (name: string) => fileURLToPath(new URL(`../samples/${name}`, import.meta.url));

export function samplesOfKind(kind: 'text' | 'sequence') {
  const expected = JSON.parse(readFileSync(samplePath('expected.json'), 'utf8'));
  return Object.keys(expected)
    .filter((name) => expected[name].kind === kind)
    .map((name) => ({ name, ...expected[name] }));
}

export const sha256 = (content: Uint8Array | string) => createHash('sha256').update(content).digest('hex');

/** Bytes that do not compress, the same in every run. */
export const noise = (length: number, seed = 0) =>
  createHash('shake128', { outputLength: length }).update(`${seed}`).digest();

export const lines = (count: number) =>
  Buffer.from(Array.from({ length: count }, (_, line) => `${line} tide ${(line * line) % 9973} море\n`).join(''));

/** Literals and repeats whose lengths and distances lie around the thresholds of the LZ77 formats. */
export function thresholds(): Buffer {
  const pieces = [];
  for (const gap of [0, 1, 3, 4, 18, 19, 60, 61, 238, 239, 273, 274, 2040, 16380, 32760, 49140, 65530]) {
    for (const length of [4, 8, 9, 11, 12, 19, 33, 34, 64, 65, 274, 289, 600]) {
      const repeated = noise(length, pieces.length);
      pieces.push(repeated, gap < 300 ? noise(gap, -pieces.length) : Buffer.alloc(gap), repeated);
    }
  }
  return Buffer.concat(pieces);
}

/** Cuts bytes into chunks whose sizes cycle through `sizes`. */
export function* inChunks(bytes: Uint8Array, sizes: number[]) {
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const end = at + sizes[turn % sizes.length];
    yield bytes.subarray(at, end);
    at = end;
  }
}

export const chunkSizes = fc.array(fc.integer({ min: 1, max: 3000 }), { minLength: 1, maxLength: 5 });

/** Copies of the bytes with a few changed, more often near the start, where headers lie. */
export function mutationsOf(bytes: Uint8Array) {
  const place = fc.oneof(fc.nat(Math.min(bytes.length - 1, 200)), fc.nat(bytes.length - 1));
  return fc.array(fc.tuple(place, fc.integer({ min: 1, max: 255 })), { minLength: 1, maxLength: 3 }).map((changes) => {
    const mutated = Buffer.from(bytes);
    for (const [at, bits] of changes) mutated[at] ^= bits;
    return mutated;
  });
}
