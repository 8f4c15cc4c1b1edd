import { expect, test } from 'vitest';
import { sleep } from '../../src/schedule/patience.ts';
import { modelledStage } from '../simulation/modelled.ts';
import { DATA_URL } from '../simulation/simulation.ts';
import { bytesSeen, runAll, simulate, updatesOf } from './support.ts';

const life = () => ({ ms: 10_000 });
const map = modelledStage('map', { blocks: 20, partitions: 20, cpuMs: 2000, accumulates: true });
const reduce = modelledStage('reduce', { parents: [map], partitions: 20, cpuMs: 2000 });

test('no task runs twice, and stages keep their ids', async () => {
  const { run, simulation, sent } = simulate({ life, capacity: 2 });
  expect(updatesOf(await run(reduce))).toEqual(Array.from({ length: 20 }, (_, partition) => `map:${partition}`));
  expect(simulation.generation).toBeGreaterThan(3);
  expect(sent).toHaveLength(40);
  expect(new Set(sent.map(({ key, request }) => `${key} ${request.stage}`))).toEqual(new Set(['map 0', 'reduce 1']));
  expect(new Set(sent.map(({ request }) => request.attempt)).size).toBe(40);
});

test('a task that outlasts many coordinators runs once', async () => {
  const { run, simulation, sent } = simulate({ life });
  await run(modelledStage('long', { partitions: 1, cpuMs: 100_000 }));
  expect(simulation.generation).toBeGreaterThan(8);
  expect(sent).toHaveLength(1);
});

test('an attempt is kept through a coordinator whose driver does not reach it', async () => {
  const { simulation, sent } = simulate({ life });
  await simulation.run(async (scheduler) => {
    if (simulation.generation === 2) await sleep(simulation.clock, 20_000);
    return runAll(scheduler, modelledStage('long', { partitions: 1, cpuMs: 15_000 }));
  });
  expect(sent).toHaveLength(1);
});

test('an attempt that died unseen is run again once it cannot be alive', async () => {
  const { run, sent, events } = simulate({
    life,
    timeoutMs: 60_000,
    fate: ({ nth }) => nth === 1 && { failure: { kind: 'crash' } },
  });
  await run(modelledStage('long', { partitions: 1, cpuMs: 15_000, allowsBackups: false }));
  expect(sent).toHaveLength(2);
  const [first, second] = events.filter((event) => event.type === 'attempt-started');
  expect(second.at - first.at).toBeGreaterThan(60_000);
});

test('failures add up across coordinators', async () => {
  const { run, sent } = simulate({ life, timeoutMs: 30_000 });
  await expect(run(modelledStage('endless', { partitions: 1, cpuMs: 1e9 }))).rejects.toThrow(
    /4 times: Sandbox.Timedout/,
  );
  expect(sent).toHaveLength(4);
});

test('a replay gets the same values, results and accumulator updates', async () => {
  const { simulation } = simulate({ life });
  const seen = [];
  await simulation.run(async (scheduler) => {
    const seed = await scheduler.remember('seed', async () => ({ from: simulation.generation }));
    const answer = await runAll(scheduler, reduce);
    seen.push([seed, bytesSeen(answer), updatesOf(answer)]);
    await runAll(scheduler, modelledStage('long', { cpuMs: 8000 }));
  });
  expect(seen).toHaveLength(2);
  expect(seen[1]).toEqual(seen[0]);
});

test('a remembered value survives a death the moment after', async () => {
  const { simulation } = simulate({ life: (generation) => ({ ms: 200, dies: generation === 1 }) });
  const value = await simulation.run(async (scheduler) => {
    const remembered = await scheduler.remember('seed', async () => simulation.generation);
    if (simulation.generation === 1) await sleep(simulation.clock, 1000);
    return remembered;
  });
  expect([value, simulation.generation]).toEqual([1, 2]);
});

test('a driver that goes another way every time is stopped', async () => {
  const { simulation } = simulate({ life, capacity: 2 });
  const driver = (scheduler) => runAll(scheduler, modelledStage(`${simulation.clock.now()}`, { partitions: 1000 }));
  await expect(simulation.run(driver)).rejects.toThrow('no progress');
  expect(simulation.generation).toBe(4);
});

test('a resume after a death redoes only the last moments', async () => {
  const { run, sent } = simulate({ life: (generation) => ({ ms: 30_000, dies: generation === 1 }), capacity: 2 });
  expect(updatesOf(await run(reduce))).toHaveLength(20);
  expect(sent.length).toBeLessThanOrEqual(44);
});

test('a resume after a failure has all its attempts again, and finds expired blocks in one go', async () => {
  let isBroken = true;
  const { run, simulation, invoked } = simulate({ fate: ({ key }) => isBroken && key === 'reduce' && { failure: {} } });
  await expect(run(reduce)).rejects.toThrow('4 times');
  await simulation.pass(10_000);
  simulation.s3.remove(`${DATA_URL}/blocks`);
  isBroken = false;
  const before = invoked('reduce').length;
  const answer = await run(reduce);
  expect(bytesSeen(answer)).toEqual(Array(20).fill(1e6));
  expect(updatesOf(answer)).toHaveLength(20);
  expect(invoked('map')).toHaveLength(40);
  expect(invoked('reduce').length - before).toBe(40);
});

test('results that were released are not given to a resume', async () => {
  const save = modelledStage('save');
  const { run, simulation, invoked } = simulate();
  const failing = simulation.run(async (scheduler) => {
    await runAll(scheduler, save);
    scheduler.release(save);
    throw new Error('aborted');
  });
  await expect(failing).rejects.toThrow('aborted');
  await run(save);
  expect(invoked('save')).toHaveLength(8);
});

test('a failure during the hand-over reaches only the next driver', async () => {
  const { simulation } = simulate({ life, fate: () => ({ failure: { retryable: false } }) });
  const failedIn: number[] = [];
  await simulation.run((scheduler) =>
    runAll(scheduler, modelledStage('late', { partitions: 1, cpuMs: 9900 })).catch(() =>
      failedIn.push(simulation.generation),
    ),
  );
  expect(failedIn).toEqual([2]);
});

test('what a failing action remembers after a stop reaches a resume', async () => {
  const { simulation } = simulate();
  const cancelled = simulation.run(async (scheduler) => {
    simulation.clock.after(50, () => scheduler.stop(new Error('cancelled')));
    await runAll(scheduler, reduce).finally(async () => {
      await sleep(simulation.clock, 1000);
      await scheduler.remember('aborted', async () => true);
    });
  });
  await expect(cancelled).rejects.toThrow('cancelled');
  expect(await simulation.run(async (scheduler) => scheduler.recall('aborted'))).toBe(true);
});

test('attempts that were stopped between two coordinators are not waited out', async () => {
  const { simulation, sent } = simulate({ life });
  await simulation.run(async (scheduler) => {
    if (simulation.generation === 2) {
      const [cancelUrl] = sent[0].request.stopUrls;
      simulation.s3.set(cancelUrl, { size: 0 });
      await sleep(simulation.clock, 3000);
      simulation.s3.remove(cancelUrl);
    }
    return runAll(scheduler, modelledStage('long', { partitions: 1, cpuMs: 20_000 }));
  });
  expect(sent).toHaveLength(2);
  expect(simulation.clock.elapsedMs).toBeLessThan(60_000);
});
