import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HashPartitioner } from '../../src/job-api.ts';
import { scratchProject } from '../support/cli.ts';
import { observedContext } from '../support/engine.ts';

// Every step takes pairs of small integers to pairs of small integers, so that any can follow any.

const add = (a, b) => (a + b) % 1000;
const sum = (values) => values.reduce(add, 0);
const same = (a, b) => a[0] === b[0] && a[1] === b[1];
const unique = (rows) => rows.filter((row, i) => rows.findIndex((other) => same(row, other)) === i);
const valuesOf = (rows, key) => rows.filter(([k]) => k === key).map(([, v]) => v);
const perKey = (rows, f) => [...new Set(rows.map(([k]) => k))].map((k) => [k, f(valuesOf(rows, k), k)]);
const mix = ([a = 7, b = 11]) => add(a * 3, b);

function modelJoin(left, right, keepsLeft, keepsRight) {
  const sides = (rows, key, isPadded) =>
    valuesOf(rows, key).length === 0 && isPadded ? [undefined] : valuesOf(rows, key);
  return perKey([...left, ...right], (_, k) =>
    sides(left, k, keepsRight).flatMap((a) => sides(right, k, keepsLeft).map((b) => mix([a, b]))),
  ).flatMap(([k, values]) => values.map((v) => [k, v]));
}

/** For each: on an RDD, on an array, and whether it keeps, settles or loses the order of the rows. */
const STEPS = {
  map: [
    (r, n) => r.map(([k, v]) => [(k + v) % (n + 3), v]),
    (a, n) => a.map(([k, v]) => [(k + v) % (n + 3), v]),
    'keeps',
  ],
  filter: [(r, n) => r.filter(([, v]) => v % 5 !== n), (a, n) => a.filter(([, v]) => v % 5 !== n), 'keeps'],
  flatMap: [
    (r) => r.flatMap((p) => Array(p[1] % 3).fill(p)),
    (a) => a.flatMap((p) => Array(p[1] % 3).fill(p)),
    'keeps',
  ],
  mapValues: [(r, n) => r.mapValues((v) => add(v, n)), (a, n) => a.map(([k, v]) => [k, add(v, n)]), 'keeps'],
  mapPartitions: [(r) => r.mapPartitions((rows) => rows, true), (a) => a, 'keeps'],
  mapAsync: [(r, n) => r.mapAsync(async (p) => p, { concurrency: n }), (a) => a, 'keeps'],
  glom: [(r) => r.glom().flatMap((rows) => rows), (a) => a, 'keeps'],
  coalesce: [(r, n) => r.coalesce(n), (a) => a, 'keeps'],
  cache: [(r) => r.cache(), (a) => a, 'keeps'],
  zip: [(r) => r.keys().zip(r.values()), (a) => a, 'keeps'],
  sortBy: [
    (r, n) => r.sortBy(([k, v]) => [-k, v], true, n),
    (a) => a.toSorted((p, q) => q[0] - p[0] || p[1] - q[1]),
    'settles',
  ],
  sortByKey: [(r, n) => r.sortByKey(false, n), (a) => a.toSorted((p, q) => q[0] - p[0]), 'keeps'],
  repartition: [(r, n) => r.repartition(n), (a) => a],
  partitionBy: [(r, n) => r.partitionBy(new HashPartitioner(n)), (a) => a],
  distinct: [(r) => r.distinct(), unique],
  reduceByKey: [(r, n) => r.reduceByKey(add, n), (a) => perKey(a, sum)],
  foldByKey: [(r) => r.foldByKey(0, add), (a) => perKey(a, sum)],
  groupByKey: [(r) => r.groupByKey().mapValues(sum), (a) => perKey(a, sum)],
  union: [(r, _, o) => r.union(o), (a, _, b) => [...a, ...b]],
  intersection: [(r, _, o) => r.intersection(o), (a, _, b) => unique(a).filter((p) => b.some((q) => same(p, q)))],
  subtract: [(r, _, o) => r.subtract(o), (a, _, b) => a.filter((p) => !b.some((q) => same(p, q)))],
  subtractByKey: [(r, _, o) => r.subtractByKey(o), (a, _, b) => a.filter(([k]) => valuesOf(b, k).length === 0)],
  join: [(r, _, o) => r.join(o).mapValues(mix), (a, _, b) => modelJoin(a, b, false, false)],
  leftOuterJoin: [(r, n, o) => r.leftOuterJoin(o, n).mapValues(mix), (a, _, b) => modelJoin(a, b, true, false)],
  rightOuterJoin: [(r, _, o) => r.rightOuterJoin(o).mapValues(mix), (a, _, b) => modelJoin(a, b, false, true)],
  fullOuterJoin: [(r, _, o) => r.fullOuterJoin(o).mapValues(mix), (a, _, b) => modelJoin(a, b, true, true)],
  cogroup: [
    (r, _, o) => r.cogroup(o).mapValues((groups) => mix(groups.map(sum))),
    (a, _, b) => perKey([...a, ...b], (_, k) => mix([sum(valuesOf(a, k)), sum(valuesOf(b, k))])),
  ],
};

const pairs = (maxLength) => fc.array(fc.tuple(fc.nat(8), fc.nat(4)), { maxLength, size: 'max' });
const count = fc.integer({ min: 1, max: 4 });
const step = fc.record({
  name: fc.constantFrom(...Object.keys(STEPS)),
  n: count,
  other: pairs(8),
  isPlaced: fc.boolean(),
  runs: fc.boolean(),
});

test('random chains of operators give what plain arrays give', async () => {
  const root = scratchProject();
  const property = fc.asyncProperty(
    pairs(40),
    count,
    fc.array(step, { maxLength: 7, size: 'max' }),
    async (rows, partitions, steps) => {
      const { sc } = observedContext({ root });
      let rdd = sc.parallelize(rows, partitions);
      let model = rows;
      let isOrdered = true;
      for (const { name, n, other, isPlaced, runs } of steps) {
        const [onRdd, onArray, order] = STEPS[name];
        const otherRdd = sc.parallelize(other, n);
        rdd = onRdd(rdd, n, isPlaced ? otherRdd.partitionBy(new HashPartitioner(n)) : otherRdd);
        model = onArray(model, n, other);
        isOrdered = order === 'settles' || (isOrdered && order === 'keeps');
        if (runs) expect(await rdd.take(2)).toHaveLength(Math.min(2, model.length));
      }
      const arranged = (list) => (isOrdered ? list : list.toSorted());
      expect(arranged(await rdd.collect())).toEqual(arranged(model));
    },
  );
  await fc.assert(property, { seed: 20261220, numRuns: 300 });
});
