import { existsSync, readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runBody, startJob } from '../support/jobs.ts';

test('the value has a JSON form and a real one', async () => {
  const { json, value } = await runBody(`class Point { x = 1; }
  return [new Map([[[1], new Set([2n ** 64n])]]), NaN, -Infinity, undefined, new Date(0), Buffer.of(1), new Point()];`);
  expect(json).toBe('[[[[1],[18446744073709551616]]],"NaN","-Infinity",null,"1970-01-01T00:00:00.000Z",[1],{"x":1}]');
  expect(value).toEqual([
    new Map([[[1], new Set([2n ** 64n])]]),
    NaN,
    -Infinity,
    undefined,
    new Date(0),
    Buffer.of(1),
    { x: 1 },
  ]);
});

test('a value that cannot travel still has its JSON form', async () => {
  expect(await runBody('return { home: new URL("s3://a/b") };')).toMatchObject({ value: { home: 's3://a/b' } });
});

describe('a driver that goes wrong fails by name', () => {
  test.each([
    ['throw new TypeError("no good");', 'TypeError', /^TypeError: no good\n {4}at job\.ts:5$/],
    ['process.exit(0);', 'ExitError', /process\.exit\(0\).*job\.ts:5/s],
    ['await sc.range(0, 2).count(); await new Promise(() => {});', 'NeverSettledError', /driver awaits a promise/],
    ['return sc.range(0, 2);', 'FanfoldError', /holds an RDD/],
    ['return { count: sc.range(0, 2).count() };', 'FanfoldError', /holds a promise/],
    ['return new Map().keys();', 'FanfoldError', /holds an iterator/],
    ['return [sc.accumulator(0)];', 'FanfoldError', /Return its `.value`/],
    ['const loop = []; loop.push(new Map([[1, loop]])); return loop;', 'FanfoldError', /cannot be written as JSON/],
    ['return sc.files("absent");', 'ArgumentError', /"absent".*--file/],
  ])('%s', async (body, name, message) => {
    const { state, error } = await runBody(body);
    expect({ state, error }).toEqual({ state: 'failed', error: { name, message: expect.stringMatching(message) } });
  });
});

describe('an action that nobody awaits', () => {
  test('is finished before the job succeeds', async () => {
    const job = await startJob('sc.range(0, 3, 1, 1).saveAsTextFile(dir + "/out"); return 1;');
    const { value, lines } = await job.outcome();
    expect(value).toBe(1);
    expect(lines).toEqual([expect.stringMatching(/without awaiting saveAsTextFile at job\.ts:5/)]);
    expect(job.notes('out/part-00000')).toEqual(['0', '1', '2']);
  });

  test('fails the job when it fails', async () => {
    const { error } = await runBody('sc.range(0, 1).foreach(() => { throw new Error("boom") }); return 1;');
    expect(error?.message).toMatch(/boom.*Nothing awaited foreach at job\.ts:5/s);
  });
});

test('a failed action may be caught, and later ones work', async () => {
  const { value } = await runBody(`const rdd = sc.range(0, 4, 1, 2);
  return [await rdd.map(() => { throw new Error("boom") }).count().catch(() => 'caught'), await rdd.sum()];`);
  expect(value).toEqual(['caught', 6]);
});

test('temporary data goes when the job succeeds', async () => {
  const job = await startJob(`await sc.range(0, 2e5, 1, 2).map((n) => [n, n]).groupByKey().count();
  return fs.readdirSync(dir + '/.fanfold/scratch').length;`);
  expect(await job.outcome()).toMatchObject({ value: 1 });
  await job.client.close();
  expect(readdirSync(join(job.home, 'scratch'))).toEqual([]);
  expect(existsSync(join(job.home, 'jobs', job.id))).toBe(true);
});

test('the default parallelism is the cores, whatever the workers', async () => {
  const body = 'return sc.parallelize([1, 2, 3]).getNumPartitions();';
  expect(await runBody(body)).toMatchObject({ value: availableParallelism() });
  expect(await runBody(body, { parallelism: 5 })).toMatchObject({ value: 5 });
});

test("a job's logs are capped", async () => {
  const { lines, value } = await runBody('for (let i = 0; i < 2000; i++) console.log("x".repeat(20000)); return 1;');
  expect(value).toBe(1);
  expect(lines).toHaveLength(1221);
  expect(lines[0]).toBe(`${'x'.repeat(16384)}…`);
  expect(lines.at(-1)).toMatch(/the rest is dropped/);
});

describe('a runaway job is stopped', () => {
  test('by --timeout, even while its driver is busy', async () => {
    const { error } = await runBody('for (;;);', { timeoutSeconds: 0.3 });
    expect(error).toEqual({ name: 'JobTimeoutError', message: expect.stringContaining('--timeout of 0.3 s') });
  });

  test('by --max-cost', async () => {
    const { error } = await runBody('for (;;) await sc.range(0, 9, 1, 9).count();', { maxCostUsd: 0.0001 });
    expect(error).toEqual({ name: 'CostLimitError', message: expect.stringContaining('--max-cost of $0.0001') });
  });
});
