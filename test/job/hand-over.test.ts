import { expect, onTestFinished, test } from 'vitest';
import { coordinate } from '../../src/job/coordinate.ts';
import { Jobs } from '../../src/job/jobs.ts';
import { packageLocalJob } from '../../src/job/package.ts';
import type { Platform, Ticket } from '../../src/job/platform.ts';
import { localPlatform } from '../../src/platform/local.ts';
import { localClient } from '../../src/platform/local-client.ts';
import { jobProject, outcomeOf } from '../support/jobs.ts';

/** Runs a job as Lambda would: each ticket is delivered twice, to coordinators with a deadline, and no invoke can be killed. */
async function runInLegs(body: string, lifeMs: number, env: Record<string, string> = {}) {
  const project = jobProject(body);
  const local = localPlatform({ workers: 2 });
  const coordinators: Promise<void>[] = [];
  onTestFinished(async () => {
    await Promise.all(coordinators);
    await local.close();
  });
  const invoker: Platform['invoker'] = {
    capacity: 2,
    invoke: (request, signal) =>
      new Promise((resolve, reject) => {
        signal.addEventListener('abort', () => reject(signal.reason));
        local.invoker.invoke(request, new AbortController().signal).then(resolve, reject);
      }),
  };
  const launch = async (ticket: Ticket) => {
    const platform: Platform = { ...local, name: 'lambda', invoker, launch, deadline: Date.now() + lifeMs };
    coordinators.push(coordinate(platform, ticket), coordinate(platform, ticket));
  };
  const { name, settings, bundle } = await packageLocalJob(project.file, { args: [project.dir] });
  const bundleUrl = `${local.root}/bundle`;
  await local.store.put(bundleUrl, bundle.bytes);
  const id = await new Jobs({ ...local, launch }).submit({ name, settings, env, bundleUrl, files: {} });
  const outcome = await outcomeOf(localClient(), id);
  const legs = outcome.events.filter(({ type }) => type === 'coordinator-started').length;
  return { ...project, ...outcome, legs };
}

test('a job outlives its coordinators, and no task runs twice', async () => {
  const { value, legs, notes } = await runInLegs(
    `const seen = sc.accumulator(0);
    const slowly = async (n) => { note('tasks', n); seen.add(1); await sleep(1200); return [n % 2, n]; };
    const sums = await sc.range(0, 6, 1, 6).mapAsync(slowly).reduceByKey((a, b) => a + b, 2).collect();
    return [sums, seen.value];`,
    4000,
  );
  expect(value).toEqual([
    [
      [0, 6],
      [1, 9],
    ],
    6,
  ]);
  expect(legs).toBeGreaterThan(1);
  expect(notes('tasks').sort()).toEqual(['0', '1', '2', '3', '4', '5']);
});

test.each([
  ['sleeps', 'await sleep(5)'],
  ['is busy', 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5)'],
])('a driver that %s for too long fails by name, and does not live on', async (_, body) => {
  const { error, notes, legs } = await runInLegs(`for (;;) { note('ticks', 1); ${body}; }`, 1200);
  expect({ name: error?.name, legs }).toEqual({ name: 'NoProgressError', legs: 3 });
  const ticks = notes('ticks').length;
  await new Promise((resolve) => setTimeout(resolve, 100));
  expect(notes('ticks')).toHaveLength(ticks);
});

test('a start delivered twice runs once, with its variables, which no status shows', async () => {
  const { value, notes, ...shown } = await runInLegs(
    `note('drivers', 1);
    const inTask = await sc.range(0, 1).map(() => process.env.HADOOP_SECRET.length).first();
    return [process.env.HADOOP_SECRET.length, inTask, sc.defaultParallelism > 0];`,
    600_000,
    { HADOOP_SECRET: 'hush-hush' },
  );
  expect(value).toEqual([9, 9, true]);
  expect(notes('drivers')).toHaveLength(1);
  expect(JSON.stringify(shown)).not.toContain('hush-hush');
});

test('a local path is refused on Lambda', async () => {
  const { error } = await runInLegs('return sc.textFile("data.txt").count();', 600_000);
  expect(error?.message).toMatch(/data\.txt is a local path.*s3:\/\/.*--file/s);
});
