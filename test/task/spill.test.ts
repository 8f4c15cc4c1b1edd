import { expect, test } from 'vitest';
import { HashPartitioner } from '../../src/job-api.ts';
import { observedContext } from '../support/engine.ts';

const ROWS = 20_000;
const add = (a, b) => a + b;
const pairs = (sc, keys, rows = ROWS) => sc.range(0, rows, 1, 2).map((n) => [`key ${(n * 7919) % keys}`, n]);
const one = new HashPartitioner(1);

const ORDERED = {
  'a stable sort': (sc) => pairs(sc, 500).sortByKey(false, 1),
  'a sort in more runs than are merged at once': (sc) => pairs(sc, 50, 80_000).sortBy(([key]) => key, true, 1),
  'a sort of records so large that few runs are merged at once': (sc) =>
    pairs(sc, 7, 150)
      .mapValues((n) => String(n).padEnd(30_000))
      .sortByKey(true, 1),
  'a sort by a comparator': (sc) =>
    pairs(sc, 500).repartitionAndSortWithinPartitions(one, (a, b) => a.length - b.length),
  'map output': (sc) => pairs(sc, 500).repartition(3),
  'the input of mapPartitions': (sc) =>
    pairs(sc, 500)
      .mapAsync(async (pair) => pair)
      .mapPartitions((rows) => rows),
  'the right side of cartesian': (sc) => sc.range(0, 2, 1, 1).cartesian(pairs(sc, 500)),
};

const UNORDERED = {
  reduceByKey: (sc) => pairs(sc, 7000).reduceByKey(add, 1),
  'aggregateByKey with a zero that is not neutral': (sc) => pairs(sc, 4000).aggregateByKey(1e6, add, add, 1),
  'combineByKey that depends on order': (sc) =>
    pairs(sc, 4000).combineByKey(
      (v) => `(${v}`,
      (text, v) => `${text} ${v}`,
      add,
      1,
    ),
  'combiners that outgrow their input': (sc) =>
    pairs(sc, 200, 2000).aggregateByKey(
      [],
      (list, v) => [...list, String(v).padEnd(500)],
      (a, b) => a.concat(b),
      1,
    ),
  groupByKey: (sc) => pairs(sc, 300).groupByKey(1),
  'distinct of objects': (sc) =>
    pairs(sc, 7000)
      .map(([key]) => ({ key }))
      .distinct(1),
  cogroup: (sc) => pairs(sc, 3000).cogroup(pairs(sc, 5000), 1),
  fullOuterJoin: (sc) =>
    pairs(sc, 9000).fullOuterJoin(
      pairs(sc, 12_000).filter(([, n]) => n % 3 > 0),
      1,
    ),
  'a join with one huge key on the right': (sc) =>
    pairs(sc, 9, 9).leftOuterJoin(pairs(sc, 1), 1).union(pairs(sc, 9).repartition(1)),
  subtract: (sc) => pairs(sc, 9000).keys().subtract(pairs(sc, 7000).keys(), 1),
  intersection: (sc) => pairs(sc, 9000).keys().intersection(pairs(sc, 7000).keys(), 1),
};

async function bothWays(build) {
  const [roomy, tight] = [1769, 1].map((memoryMb) => observedContext({ memoryMb }));
  const answers = [await build(roomy.sc).collect(), await build(tight.sc).collect()];
  expect(roomy.spilledBytes()).toBe(0);
  expect(tight.spilledBytes()).toBeGreaterThan(0);
  expect(answers[0].length).toBeGreaterThan(100);
  return answers.map((rows) => rows.map((row) => JSON.stringify(row)));
}

test.each(Object.entries(ORDERED))('%s spills, and gives the same rows in the same order', async (_, build) => {
  const [roomy, tight] = await bothWays(build);
  expect(tight).toEqual(roomy);
});

test.each(Object.entries(UNORDERED))('%s spills, and gives the same rows', async (_, build) => {
  const [roomy, tight] = await bothWays(build);
  expect(tight.sort()).toEqual(roomy.sort());
});

test('a join holds the smaller side, whichever it is', async () => {
  const { sc } = observedContext();
  const joined = await sc
    .parallelize(
      [
        ['key 1', 'a'],
        ['nowhere', 'b'],
      ],
      1,
    )
    .fullOuterJoin(pairs(sc, 40_000, 40_000), 1)
    .collect();
  expect(joined).toHaveLength(40_001);
  expect(joined.filter(([, [left]]) => left)).toEqual([
    ['key 1', ['a', expect.any(Number)]],
    ['nowhere', ['b', undefined]],
  ]);
});

test.each([
  ['groupByKey', (rdd) => rdd.groupByKey(1)],
  ['join', (rdd) => rdd.join(rdd, 1)],
])('a group too large for %s is named', async (operator, build) => {
  const { sc } = observedContext({ memoryMb: 1 });
  const skewed = sc.range(0, 60_000, 1, 2).map((n) => [n % 3 ? 'crowded' : n, n]);
  await expect(build(skewed).count()).rejects.toThrow(
    new RegExp(`${operator}.*the key 'crowded' do not fit.*--memory`),
  );
});
