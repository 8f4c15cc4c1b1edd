import { expect, test } from 'vitest';
import { LimitError } from '../../src/errors.ts';
import { modelledStage, modelledWork } from '../simulation/modelled.ts';
import { DATA_URL } from '../simulation/simulation.ts';
import { bytesSeen, runAll, simulate, updatesOf } from './support.ts';

const map = modelledStage('map', { blocks: 4, accumulates: true });
const reduce = modelledStage('reduce', { parents: [map], accumulates: true });

test('reports each stage, parents first', async () => {
  const { run, events } = simulate();
  expect(bytesSeen(await run(reduce))).toEqual([1e6, 1e6, 1e6, 1e6]);
  expect(events.filter((event) => event.type.startsWith('stage'))).toMatchObject([
    { type: 'stage-started', stage: 0, kind: 'shuffle', tasks: 4, parents: [] },
    { type: 'stage-ended', stage: 0, ok: true },
    { type: 'stage-started', stage: 1, kind: 'result', tasks: 4, parents: [0] },
    { type: 'stage-ended', stage: 1, ok: true },
  ]);
});

test('concurrent actions share a parent, and the first to answer brings its accumulator updates', async () => {
  const slow = modelledStage('slow', { parents: [map], cpuMs: 2000, partitions: 1, accumulates: true });
  const { simulation, invoked } = simulate();
  const answers = await simulation.run((scheduler) =>
    Promise.all([runAll(scheduler, slow), scheduler.run(reduce, [1])]),
  );
  expect(invoked('map')).toEqual([0, 1, 2, 3]);
  expect(answers.map(updatesOf)).toEqual([['slow:0'], ['map:0', 'map:1', 'map:2', 'map:3', 'reduce:1']]);
});

test('a small action does not wait for a large one', async () => {
  const { simulation, sent } = simulate({ capacity: 2 });
  const stages = [modelledStage('large', { partitions: 100 }), modelledStage('small', { partitions: 1 })];
  await simulation.run((scheduler) => Promise.all(stages.map((stage) => runAll(scheduler, stage))));
  expect(sent.findIndex(({ key }) => key === 'small')).toBeLessThan(5);
  expect(simulation.peakConnections).toBe(2);
});

test('computes only the cached partitions that are read, and again after a release', async () => {
  const cache = modelledStage('cache', { kind: 'cache', accumulates: true });
  const reader = (key: string) => modelledStage(key, { parents: [cache] });
  const { simulation, invoked } = simulate();
  const answers = await simulation.run(async (scheduler) => {
    const before = [await scheduler.run(reader('a'), [2]), await scheduler.run(reader('b'), [2, 3])];
    scheduler.release(cache);
    return [...before, await scheduler.run(reader('c'), [3])];
  });
  expect(invoked('cache')).toEqual([2, 3, 3]);
  expect(answers.map(updatesOf)).toEqual([['cache:2'], ['cache:3'], []]);
  expect(simulation.s3.urlsUnder(`${DATA_URL}/blocks`)).toHaveLength(1);
});

test('a release under a running action does not fail it', async () => {
  const cache = modelledStage('cache', { kind: 'cache', partitions: 8 });
  const { simulation } = simulate({ capacity: 2 });
  const answer = await simulation.run((scheduler) => {
    simulation.clock.after(900, () => scheduler.release(cache));
    return runAll(scheduler, modelledStage('reader', { parents: [cache], partitions: 8 }));
  });
  expect(bytesSeen(answer)).toEqual(Array(8).fill(1e6));
});

test('runs a chain of 10,000 stages, planning each task at most twice', async () => {
  let plans = 0;
  let stage = modelledStage('0', { blocks: 1, partitions: 1, outputBytes: 8, cpuMs: 1, accumulates: true });
  for (let i = 1; i <= 10_000; i++) {
    const next = modelledStage(`${i}`, { blocks: i < 10_000 ? 1 : 0, partitions: 1, outputBytes: 8, parents: [stage] });
    const task = (partition: number) => {
      plans++;
      return next.task(partition);
    };
    stage = { ...next, task };
  }
  const { run, simulation } = simulate({ life: () => ({ ms: 1e7 }) });
  expect(updatesOf(await run(stage))).toEqual(['0:0']);
  expect(plans).toBe(20_000);
  expect(simulation.s3.urlsUnder(`${DATA_URL}/blocks`)).toEqual([]);
});

test('an action on no partitions, or after a shuffle of none, ends', async () => {
  const { simulation } = simulate();
  const after = modelledStage('after', { parents: [modelledStage('none', { blocks: 4, partitions: 0 })] });
  const answers = await simulation.run(async (scheduler) => [
    await scheduler.run(reduce, []),
    await runAll(scheduler, after),
  ]);
  expect(answers.map(bytesSeen)).toEqual([[], [0, 0, 0, 0]]);
});

test('stores a shared blob and a large program once, before the first task', async () => {
  const plan = { program: new Uint8Array(7e6), blobs: [{ hash: 'abc', bytes: Buffer.from('shared') }], reads: [] };
  const { run, simulation } = simulate({
    work(request, store) {
      expect(store.get(`${request.blobsUrl}/abc`).toString()).toBe('shared');
      expect(store.get(request.work.program.url)).toHaveLength(7e6);
      return modelledWork({ ...request, work: { kind: 'compute', program: { bytes: reduce.task(0).program } } }, store);
    },
  });
  await run({ ...modelledStage('big'), task: () => plan });
  expect(simulation.s3.requests.put).toBe(2);
});

test('refuses results past the limit without fetching any, or running the rest', async () => {
  const { run, sent, events } = simulate({ capacity: 2, scheduler: { collectLimitBytes: 2 ** 21 } });
  const error = await run(modelledStage('collect', { partitions: 100, outputBytes: 1e6 })).catch((error) => error);
  expect(error).toBeInstanceOf(LimitError);
  expect(error.message).toMatch(/collect at job.ts:1.*2 MiB.*toLocalIterator/);
  expect(sent.length).toBeLessThan(6);
  expect(events.at(-1)).toMatchObject({ type: 'coordinator-usage', requests: { get: 0 } });
});

test.each([0, 4])('a stage that cannot be planned fails its action with that error (%i parents)', async (count) => {
  const error = new Error('no plan');
  const task = () => {
    throw error;
  };
  await expect(simulate().run({ ...reduce, parents: Array(count).fill(map), task })).rejects.toBe(error);
});
