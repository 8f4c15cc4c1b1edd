import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rowsOf } from '../../src/record/batch.ts';
import { BlockWriter } from '../../src/shuffle/block-writer.ts';
import { BatchCompressor } from '../../src/shuffle/compression.ts';
import { fetchFrames, LostBlockError } from '../../src/shuffle/fetch.ts';
import { TaskMemory } from '../../src/shuffle/memory.ts';
import { publishBlocks } from '../../src/shuffle/publish.ts';
import { regroup } from '../../src/shuffle/regroup.ts';
import { Scratch } from '../../src/shuffle/scratch.ts';
import { LocalBlockingStore } from '../../src/store/local-blocking-store.ts';
import { SEEDED } from '../record/values.ts';
import { scratchProject } from '../support/cli.ts';

const store = new LocalBlockingStore();
const reader = { store, memory: new TaskMemory(1769) };

/** Writes the rows, dealt into blocks in turn, as one object. */
function written(rows, blocks, { memoryMb = 1769, stride = 1, compressor = undefined } = {}) {
  const directory = scratchProject();
  const workspace = { memory: new TaskMemory(memoryMb), scratch: new Scratch(directory), classes: undefined };
  const writer = new BlockWriter(workspace, blocks, 'shuffle', compressor);
  for (const [i, row] of rows.entries()) writer.addRow(i % blocks, row);
  const url = `${directory}/blocks`;
  const { offsets } = publishBlocks(writer.finish(), blocks, { url, inlineLimit: 0, stride }, store);
  workspace.scratch.removeAll();
  return { url, workspace, at: (i) => ({ url, start: offsets[i], end: offsets[i + 1] }) };
}

function read(location, block) {
  const rows = [];
  for (const frame of fetchFrames([location], reader, block, block + 1)) rows.push(...rowsOf(frame.decode(undefined)));
  return rows;
}

const numbered = (count, width) => Array.from({ length: count }, (_, i) => String(i).padEnd(width, '.'));

test.each([
  ['frames that straddle the pieces of a read', numbered(30_000, 700), 1769],
  ['a frame longer than two pieces', ['a', 'b'.repeat(9_000_000), 'c', 'd'], 1769],
  ['blocks that were spilled', numbered(5000, 100), 1],
])('%s come back whole and in order', (_, rows, memoryMb) => {
  const { at } = written(rows, 2, { memoryMb });
  for (const block of [0, 1])
    expect(read(at(block), block).join() === rows.filter((_, i) => i % 2 === block).join()).toBe(true);
});

test('blocks are compressed while that pays, and come back the same', () => {
  const noise = Array.from({ length: 3000 }, () => randomBytes(150).toString('base64'));
  const shareOf = (rows) => {
    const [plain, small] = [undefined, new BatchCompressor()].map((compressor) =>
      written(rows, 1, { compressor }).at(0),
    );
    expect(read(small, 0).join() === rows.join()).toBe(true);
    return small.end / plain.end;
  };
  expect(shareOf(numbered(3000, 200))).toBeLessThan(0.1);
  expect(shareOf(noise)).toBe(1);
  expect(shareOf([...noise, ...numbered(100_000, 200)])).toBeLessThan(0.5);
});

test('regrouping a band of blocks keeps each block in order', () => {
  const rows = numbered(3000, 50);
  const { at, workspace } = written(rows, 6, { memoryMb: 1, stride: 3 });
  const buffer = regroup(fetchFrames([at(1), at(1)], reader, 3, 6), 3, 3, workspace);
  const fifth = rows.filter((_, i) => i % 6 === 4);
  expect(read({ bytes: Buffer.concat([...buffer.bytes(1)]) }, 4)).toEqual([...fifth, ...fifth]);
  workspace.scratch.removeAll();
});

test('any changed bit, a cut, a missing object or the wrong block is a lost block', () => {
  const { url, at } = written(numbered(300, 20), 1, { memoryMb: 1 });
  const whole = readFileSync(url);
  expect(() => read(at(0), 1)).toThrow(/another block/);
  fc.assert(
    fc.property(fc.nat(whole.length * 8 - 1), fc.boolean(), (bit, cuts) => {
      const damaged = Buffer.from(whole);
      damaged[bit >> 3] ^= 1 << (bit & 7);
      writeFileSync(url, cuts ? whole.subarray(0, bit >> 3) : damaged);
      expect(() => read(at(0), 0)).toThrow(LostBlockError);
    }),
    SEEDED,
  );
  rmSync(url);
  expect(() => read(at(0), 0)).toThrow(expect.objectContaining({ name: 'LostBlockError', url }));
});
