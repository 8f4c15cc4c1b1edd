import { expect, test } from 'vitest';
import { seededRandom } from '../../src/record/random.ts';
import { Chaos } from './chaos.ts';

/** SEEDS=1000-5000 tries others. */
const [FIRST_SEED, LAST_SEED] = (process.env.SEEDS ?? '1-300').split('-').map(Number);
const SEEDS = Array.from({ length: LAST_SEED - FIRST_SEED + 1 }, (_, index) => FIRST_SEED + index);
const RATE = 0.06;

const add = (a, b) => a + b;
const sorted = (pairs) => pairs.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

function totals(pairs) {
  const sums = new Map();
  for (const [key, value] of pairs) sums.set(key, (sums.get(key) ?? 0) + value);
  return sums;
}

const respread = ([key, value]) => [
  [(key * 7 + value) % 23, value],
  [key, 1],
];

/** Each step on an RDD of pairs, and the same step on an array. */
const STEPS = [
  [(rdd) => rdd.flatMap(respread), (pairs) => pairs.flatMap(respread)],
  [(rdd, n) => rdd.reduceByKey(add, n), (pairs) => [...totals(pairs)]],
  [(rdd, n) => rdd.groupByKey(n).flatMapValues((values) => values), (pairs) => pairs],
  [(rdd, n) => rdd.repartition(n), (pairs) => pairs],
  [(rdd, n) => rdd.sortByKey(true, n), (pairs) => pairs],
  [(rdd, n) => rdd.cache().coalesce(n), (pairs) => pairs],
  [(rdd, n) => rdd.union(rdd.repartition(n)), (pairs) => [...pairs, ...pairs]],
  [
    (rdd, n) => rdd.join(rdd.reduceByKey(add, n)).mapValues(([value, total]) => (value + total) % 1000),
    (pairs, sums = totals(pairs)) => pairs.map(([key, value]) => [key, (value + sums.get(key)) % 1000]),
  ],
];

function randomJob(seed: number) {
  const random = seededRandom(seed, 1);
  const below = (count) => Math.floor(random() * count);
  const [size, width] = [1 + below(200), 1 + below(6)];
  const steps = upTo(1 + below(4)).map(() => ({ step: STEPS[below(STEPS.length)], partitions: 1 + below(5) }));
  const pairOf = (n) => [n % 17, n];
  const pairs = steps.reduce((before, { step }) => step[1](before), upTo(size).map(pairOf));

  const job = async (sc) => {
    const [read, visited] = [sc.accumulator(0), sc.accumulator(0)];
    const source = sc.range(0, size, 1, width).map((n) => {
      read.add(1);
      return pairOf(n);
    });
    const rdd = steps.reduce((before, { step, partitions }) => step[0](before, partitions), source.repartition(3));
    const [collected, count] = await Promise.all([rdd.collect(), rdd.count()]);
    await rdd.foreach(([, value]) => visited.add(value));
    const isTakenInOrder = JSON.stringify(await rdd.take(5)) === JSON.stringify(collected.slice(0, 5));
    return { pairs: sorted(collected), count, isTakenInOrder, read: read.value, visited: visited.value };
  };
  const visited = pairs.reduce((sum, [, value]) => sum + value, 0);
  return { job, expected: { pairs: sorted(pairs), count: pairs.length, isTakenInOrder: true, read: size, visited } };
}

test('random jobs give exact answers and accumulators, whatever goes wrong', { timeout: 0 }, async () => {
  const mishaps = new Set<string>();
  let coordinators = 0;
  for (const seed of SEEDS) {
    const { job, expected } = randomJob(seed);
    const chaos = new Chaos(seed, RATE);
    expect(await chaos.run(job).catch((error) => error), `seed ${seed}`).toEqual(expected);
    expect(chaos.simulation.leakedTimers, `seed ${seed}`).toBe(0);
    for (const mishap of chaos.mishaps.keys()) mishaps.add(mishap);
    coordinators += chaos.simulation.generation;
  }
  expect(coordinators).toBeGreaterThan(2 * SEEDS.length);
  expect(mishaps.size).toBe(10);
});

test('a shuffle on random keys neither loses nor repeats a record when blocks are lost', { timeout: 0 }, async () => {
  for (const seed of SEEDS.slice(0, SEEDS.length / 3)) {
    const chaos = new Chaos(seed, 2 * RATE);
    const scatter = (rdd) =>
      rdd
        .keyBy(() => Math.floor(chaos.simulation.random() * 50))
        .groupByKey(4)
        .flatMap(([, values]) => values);
    const job = (sc) => {
      const cached = scatter(sc.range(0, 100, 1, 4)).cache();
      return scatter(cached).union(cached).collect();
    };
    const records = await chaos.run(job);
    expect(
      records.toSorted((a, b) => a - b),
      `seed ${seed}`,
    ).toEqual(upTo(200).map((n) => n >> 1));
  }
});

test.each([
  { maps: 170, reducers: 150, records: 60_000 },
  { maps: 1450, reducers: 1400, records: 20_000 },
])('a $maps × $reducers shuffle keeps its records and their order through the second level', async (shape) => {
  const { maps, reducers, records } = shape;
  const kinds = new Set();
  const onEvent = (event) => event.type === 'stage-started' && kinds.add(event.kind);
  const chaos = new Chaos(maps, 0.005, { onEvent, capacity: 800, concurrency: 999 });
  const groups = await chaos.run((sc) =>
    sc
      .range(0, records, 1, maps)
      .keyBy((n) => n % reducers)
      .groupByKey(reducers)
      .collect(),
  );
  const valuesOf = (key) => upTo(Math.ceil((records - key) / reducers)).map((index) => key + index * reducers);
  expect(groups).toEqual(upTo(reducers).map((key) => [key, valuesOf(key)]));
  expect(kinds).toContain('regroup');
});
