import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TaskMemory } from '../../src/shuffle/memory.ts';
import { CombineTable } from '../../src/task/combine-table.ts';

function combined(pairs, merging) {
  const table = new CombineTable(merging, new TaskMemory(1024));
  for (const [key, value] of pairs) table.add(key, value);
  return [...table.batches()].flatMap(({ keys, values }) => keys.map((key, i) => [key, values[i]]));
}

test('combiners that are numbers keep their exact value', () => {
  const numbers = [-0, 0, Number.NaN, -Infinity, 0.1, 2 ** 53, -7];
  const pairs = [...numbers.entries()];
  expect(combined([...pairs, ...pairs], { create: () => 1, merge: (_, value) => value })).toEqual(pairs);
});

test('each input is merged once and in order, wherever the first combiner that is no number comes', () => {
  const pair = fc.tuple(fc.nat(400), fc.oneof(fc.integer(), fc.double()));
  const other = fc.constantFrom('text', null, undefined, true, [1]);
  const cases = fc.property(fc.array(pair, { size: 'xlarge' }), fc.nat(), fc.nat(400), other, (pairs, at, key, odd) => {
    const input = pairs.toSpliced(at % (pairs.length + 1), 0, [key, odd]);
    let calls = 0;
    const merge = (sum, value) => (typeof value === 'number' ? sum / 2 + value : value);
    const counted = (result) => {
      calls++;
      return result;
    };
    const model = new Map();
    for (const [key, value] of input) model.set(key, model.has(key) ? merge(model.get(key), value) : value);
    expect(combined(input, { create: counted, merge: (a, b) => counted(merge(a, b)) })).toEqual([...model]);
    expect(calls).toBe(input.length);
  });
  fc.assert(cases, { seed: 1, numRuns: 200 });
});

test('long keys come back whole, in small batches', () => {
  const keys = Array.from({ length: 40 }, (_, n) => (n % 4 ? String(n).padEnd(100_000, 'é') : n));
  const table = new CombineTable({ create: (n) => n, merge: (a, b) => a + b }, new TaskMemory(1024));
  for (const key of [...keys, ...keys]) table.add(key, 1);
  const batches = [...table.batches()];
  expect(batches.flatMap((batch) => batch.keys)).toEqual(keys);
  expect(batches.flatMap((batch) => batch.values)).toEqual(keys.map(() => 2));
  expect(Math.max(...batches.map((batch) => batch.keys.length))).toBe(4);
});
