import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { HashPartitioner } from '../../src/job-api.ts';
import { jsonOf, runJobText } from '../support/cli.ts';
import { observedContext } from '../support/engine.ts';

const add = (a, b) => a + b;

describe('shuffles', () => {
  test('are not repeated for equally partitioned inputs, nor by a later action', async () => {
    const { sc, stageCount } = observedContext();
    const placed = () =>
      sc
        .range(0, 9)
        .keyBy((n) => n)
        .partitionBy(new HashPartitioner(3));
    const joined = placed()
      .join(placed())
      .mapValues(([a]) => a)
      .reduceByKey(add)
      .groupByKey(3);
    expect([await joined.count(), stageCount()]).toEqual([9, 3]);
    expect([await joined.count(), stageCount()]).toEqual([9, 4]);
  });

  test('are shared by actions that run at once', async () => {
    const { sc } = observedContext();
    const calls = sc.accumulator(0);
    const sorted = sc
      .range(0, 50)
      .map((n) => calls.add(1) ?? -n)
      .sortBy((n) => n);
    expect(await Promise.all([sorted.first(), sorted.count(), sorted.sum()])).toEqual([-49, 50, -1225]);
    expect(calls.value).toBe(50);
  });

  test('of a sort are even when keys are skewed and one input partition holds most of them', async () => {
    const { sc } = observedContext();
    const skewed = sc
      .range(0, 100_000, 1, 1)
      .union(sc.range(0, 50, 1, 50))
      .map((n) => Math.exp(((n * 7919) % 100_003) / 2000));
    const sizes = await skewed
      .sortBy((key) => key, true, 8)
      .mapPartitions((keys) => [[...keys].length])
      .collect();
    expect(sizes).toHaveLength(8);
    expect(Math.max(...sizes)).toBeLessThan((1.35 * 100_050) / 8);
  });
});

describe('laziness', () => {
  test('take runs only the partitions that it needs, of a cache too', async () => {
    const { sc, tasks } = observedContext();
    expect(await sc.range(0, 1000, 1, 100).cache().take(3)).toEqual([0, 1, 2]);
    expect(tasks.map(({ request }) => request.partition)).toEqual([0, 0]);
  });

  test('an endless iterator passes lazily through zip, mapPartitions, mapAsync and pipe', async () => {
    const endless = observedContext()
      .sc.range(0, 1, 1, 1)
      .mapPartitions(function* () {
        for (let n = 0; ; n++) yield n;
      });
    const chain = endless
      .zip(endless)
      .values()
      .mapPartitions((rows) => rows)
      .mapAsync(async (n) => n * 2)
      .pipe('cat');
    expect(await chain.take(3)).toEqual(['0', '2', '4']);
  });

  test('a slice of parallelize goes only to its own task', async () => {
    const { sc, tasks } = observedContext();
    expect(
      await sc
        .parallelize(
          Array.from({ length: 40_000 }, (_, n) => n),
          10,
        )
        .count(),
    ).toBe(40_000);
    for (const { request } of tasks) expect(request.work.program.bytes.length).toBeLessThan(4000 * 4 + 2000);
  });
});

describe('long lineages', () => {
  test.each([
    ['maps', 5000, (rdd) => rdd.map((n) => n + 1)],
    ['flatMaps', 5000, (rdd) => rdd.flatMap((n) => [n + 1])],
    ['mapPartitions', 3000, (rdd) => rdd.mapPartitions((rows) => rows).map((n) => n + 1)],
    ['unions', 3000, (rdd, sc) => rdd.union(sc.parallelize([1], 1))],
    ['shuffles', 1500, (rdd) => rdd.repartition(1).map((n) => n + 1)],
  ])('of %s, %i deep, do not overflow the stack', async (_, depth, extend) => {
    const { sc } = observedContext();
    let rdd = sc.parallelize([0], 1);
    for (let i = 0; i < depth; i++) rdd = extend(rdd, sc);
    expect(await rdd.sum()).toBe(depth);
    expect((await rdd.toDebugString()).split('\n').length).toBeGreaterThan(depth);
  });

  test('a checkpoint replaces the lineage, keeps the partitioner, and can be read as object files', async () => {
    const { sc, stageCount } = observedContext();
    const sums = sc
      .range(0, 10)
      .map((n) => [n % 2, n])
      .reduceByKey(add, 3)
      .checkpoint();
    await sums.count();
    expect(existsSync(`${sums.getCheckpointFile()}/_SUCCESS`)).toBe(true);
    expect(await sums.toDebugString()).not.toContain('range');
    const before = stageCount();
    expect(await sums.reduceByKey(add).glom().collect()).toEqual([[[0, 20]], [[1, 25]], []]);
    expect(stageCount() - before).toBe(1);
    expect(await sc.objectFile(sums.getCheckpointFile()).collect()).toEqual([
      [0, 20],
      [1, 25],
    ]);
  });
});

describe('functions', () => {
  test('get exactly the documented arguments', async () => {
    const { sc } = observedContext();
    const numbers = sc.parallelize(['10', '10', '7']).map(Number.parseInt);
    expect([
      await numbers.collect(),
      await numbers.reduce(Math.max),
      await numbers.fold(0, Math.max),
      await numbers.treeReduce(Math.min),
    ]).toEqual([[10, 10, 7], 10, 10, 7]);
    expect(
      await numbers
        .keyBy(() => 0)
        .reduceByKey(Math.min)
        .collect(),
    ).toEqual([[0, 7]]);
  });

  test('can go on with their iterator after a break or a destructuring', async () => {
    const withoutHeader = (rows) => {
      const [_header] = rows;
      return rows;
    };
    expect(await observedContext().sc.range(0, 4, 1, 1).mapPartitions(withoutHeader).collect()).toEqual([1, 2, 3]);
  });

  test('get a fresh zero at each use', async () => {
    const zero = [];
    const append = (list, more) => list.push(...[more].flat()) && list;
    expect(await observedContext().sc.range(0, 4, 1, 4).aggregate(zero, append, append)).toEqual([0, 1, 2, 3]);
    expect(zero).toEqual([]);
  });

  test('in mapAsync run `concurrency` at a time, also behind a slow call', async () => {
    let active = 0;
    const seen = [];
    const call = async (n) => {
      seen.push(++active);
      for (let turns = n === 0 ? 100 : 1; turns > 0; turns--) await new Promise(setImmediate);
      active--;
      return n;
    };
    const results = await observedContext().sc.range(0, 20, 1, 1).mapAsync(call, { concurrency: 3 }).collect();
    expect(results).toEqual([...Array(20).keys()]);
    expect(seen).toEqual([1, 2, ...Array(18).fill(3)]);
  });
});

describe('samples', () => {
  test('of neighbouring partitions and seeds are independent', async () => {
    const rdd = observedContext().sc.range(0, 8000, 1, 2);
    const [[first, second], [nextSeed]] = await Promise.all(
      [1, 2].map((seed) =>
        rdd
          .sample(false, 0.5, seed)
          .map((n) => n % 4000)
          .glom()
          .collect(),
      ),
    );
    const overlap = (a, b) => a.filter(Set.prototype.has, new Set(b)).length;
    for (const [a, b] of [
      [first, second],
      [first, nextSeed],
      [second, nextSeed],
    ])
      expect(Math.abs(overlap(a, b) - 1000)).toBeLessThan(120);
  });

  test('with replacement have the size asked for, on average', async () => {
    const rdd = observedContext().sc.range(0, 100);
    expect((await rdd.sample(true, 1200, 1).count()) / 120_000).toBeCloseTo(1, 1);
    expect(new Set(await rdd.takeSample(true, 2000, 1)).size).toBe(100);
  });

  test.each([3, 1000, 200_000])('countApproxDistinct is close for %i short strings', async (count) => {
    const words = observedContext()
      .sc.range(0, count * 2)
      .map((n) => (n % count).toString(36));
    expect(Math.abs((await words.countApproxDistinct(0.01)) / count - 1)).toBeLessThan(0.03);
  });
});

describe('pipe', () => {
  test('streams more than a pipe holds, both ways', async () => {
    const lines = observedContext()
      .sc.range(0, 100_000, 1, 1)
      .map((n) => `é${n}`.padEnd(40));
    expect(
      await lines
        .pipe('cat')
        .zip(lines)
        .filter(([out, line]) => out === line)
        .count(),
    ).toBe(100_000);
    expect(await lines.pipe('head -n 1').count()).toBe(1);
  });

  test("fails with the command's stderr, or with the error of the step before it", async () => {
    const rdd = observedContext().sc.range(0, 9, 1, 1);
    await expect(rdd.pipe(['sh', '-c', 'echo no luck >&2; exit 3']).count()).rejects.toThrow(/status 3: no luck/);
    await expect(rdd.pipe('no-such-command').count()).rejects.toThrow(/no-such-command cannot start/);
    await expect(
      rdd
        .map(() => JSON.parse('{'))
        .pipe('cat')
        .count(),
    ).rejects.toThrow(/SyntaxError/);
  });
});

test('what the driver sets in process.env reaches tasks, for that action only', async () => {
  const job = `process.env.UNIT = 'km';
  export default async (sc) => {
    const units = sc.range(0, 1, 1, 1).map(() => process.env.UNIT ?? 'none');
    const before = await units.first();
    delete process.env.UNIT;
    return [before, await units.first()];
  };`;
  expect(jsonOf(await runJobText(job, ['--workers', '1']))).toEqual(['km', 'none']);
});

test('values are captured when the action is called, and shared variables and files reach the workers', async () => {
  const job = `export default async (sc) => {
    let limit = 2;
    const small = sc.range(0, 6, 1, 3).filter((n) => n % 3 < limit).zipWithIndex().values();
    const early = small.collect();
    limit = 1;
    const indexes = [await early, await small.collect()];

    let fails = true;
    const sums = sc.range(0, 4, 1, 2).map((n) => { if (fails) throw new Error('not yet'); return [0, n]; }).reduceByKey((a, b) => a + b);
    const first = await sums.count().catch(() => 'failed');
    fails = false;

    const table = sc.broadcast(Array.from({ length: 200000 }, (_, i) => i));
    const words = sc.accumulator(new Set(), (set, word) => set.add(word));
    const total = sc.accumulator(10);
    await sc.range(0, 40, 1, 20).map((n) => { words.add('w' + (n % 2)); return table.value[n]; }).foreach(total.add);

    const piped = [sc.files('shout.sh'), './shout.sh'].map((command) => sc.parallelize(['a'], 1).pipe(['sh', command]).collect());
    return [indexes, first, await sums.collect(), words.value, total.value, await Promise.all(piped)];
  };`;
  const result = await runJobText(job, ['--file', 'bin/shout.sh'], { files: { 'bin/shout.sh': 'tr a-z A-Z' } });
  expect(jsonOf(result)).toEqual([
    [
      [0, 1, 2, 3],
      [0, 1],
    ],
    'failed',
    [[0, 6]],
    ['w0', 'w1'],
    790,
    [['A'], ['A']],
  ]);
});
