import { describe, expect, test } from 'vitest';
import { sleep } from '../../src/schedule/patience.ts';
import { lostBlock, modelledStage, modelledWork, modelOf } from '../simulation/modelled.ts';
import { DATA_URL } from '../simulation/simulation.ts';
import { bytesSeen, runAll, simulate, updatesOf } from './support.ts';

const map = modelledStage('map', { blocks: 4, accumulates: true });
const reduce = modelledStage('reduce', { parents: [map] });
const MAP_UPDATES = ['map:0', 'map:1', 'map:2', 'map:3'];

describe('retries', () => {
  test.each(['error', 'crash', 'timeout', 'out-of-memory'] as const)('outlasts three failures by %s', async (kind) => {
    const { run, invoked } = simulate({
      fate: ({ partition, nth }) => partition === 2 && nth < 4 && { failure: { kind } },
    });
    expect(updatesOf(await run(reduce))).toEqual(MAP_UPDATES);
    expect(invoked('map')).toEqual([0, 1, 2, 3, 2, 2, 2]);
  });

  test('a task that was told to stop is not reported as failed', async () => {
    const { run, events } = simulate({
      fate: ({ key, partition, nth }) =>
        key === 'map' && partition === 2 && nth === 1 && { failure: { kind: 'stopped' } },
    });
    await run(reduce);
    const notWon = events.filter((event) => event.type === 'attempt-ended' && event.result !== 'won');
    expect(notWon).toMatchObject([{ stage: 0, partition: 2, result: 'lost' }]);
  });

  test('the fourth failure names the stage, the partition, the cause and the line', async () => {
    const failure = { name: 'TypeError', message: 'x is not a function', site: 'job.ts:12' };
    const { run, invoked } = simulate({
      fate: ({ key, partition }) => key === 'reduce' && partition === 3 && { failure },
    });
    await expect(run(reduce)).rejects.toMatchObject({
      name: 'TaskFailedError',
      stage: 1,
      partition: 3,
      cause: { name: 'TypeError' },
      message:
        'Task for partition 3 of stage 1 (reduce at job.ts:1) failed 4 times: TypeError: x is not a function\n' +
        '    at job.ts:12',
    });
    expect(invoked('reduce')).toEqual([0, 1, 2, 3, 3, 3, 3]);
  });

  test('a stage whose tasks all fail slowly ends without trying the rest', async () => {
    const { run, sent } = simulate({
      capacity: 2,
      fate: () => ({ delayMs: 5000, failure: { kind: 'out-of-memory' } }),
    });
    await expect(run(modelledStage('wide', { partitions: 100 }))).rejects.toThrow('4 times');
    expect(new Set(sent.map(({ partition }) => partition))).toEqual(new Set([0, 1]));
  });

  test('a failure that would only repeat ends the action at once, and stops its other tasks', async () => {
    const { simulation, sent } = simulate({
      capacity: 3,
      fate: ({ partition }) => (partition === 0 ? { failure: { retryable: false } } : { delayMs: 600_000 }),
    });
    await expect(simulation.run((scheduler) => runAll(scheduler, reduce))).rejects.toThrow('partition 0 of stage 0');
    expect(sent).toHaveLength(3);
    expect(simulation.lambda.running).toBe(2);
    await simulation.pass(3000);
    expect(simulation.lambda.running).toBe(0);
  });

  test('the driver may catch the failure and run the same action again', async () => {
    const long = modelledStage('long', { cpuMs: 10_000, allowsBackups: false, accumulates: true });
    const { simulation, invoked } = simulate({
      fate: ({ partition, nth }) =>
        partition === 0 && nth === 1 ? { failure: { retryable: false } } : { delayMs: 5000 },
    });
    const answer = await simulation.run((scheduler) => runAll(scheduler, long).catch(() => runAll(scheduler, long)));
    expect(invoked('long')).toEqual([0, 1, 2, 3, 0, 1, 2, 3]);
    expect(updatesOf(answer)).toEqual(['long:0', 'long:1', 'long:2', 'long:3']);
  });

  test("one action's failure leaves another, and the parent they share, running", async () => {
    const bad = modelledStage('bad', { blocks: 4, cpuMs: 1 });
    const { simulation, invoked } = simulate({
      fate: ({ key }) => (key === 'bad' ? { failure: { retryable: false } } : { delayMs: 5000 }),
    });
    const stages = [modelledStage('join', { parents: [map, bad] }), reduce];
    const ends = await simulation.run((scheduler) =>
      Promise.allSettled(stages.map((stage) => runAll(scheduler, stage))),
    );
    expect(ends.map((end) => end.status)).toEqual(['rejected', 'fulfilled']);
    expect(invoked('map')).toEqual([0, 1, 2, 3]);
    expect(invoked('join')).toEqual([]);
  });

  test('an interrupt fails only the pending action; a stop fails the later ones too', async () => {
    const { simulation } = simulate();
    await simulation.run(async (scheduler) => {
      simulation.clock.after(50, () => scheduler.interrupt(new Error('Ctrl-C')));
      await expect(runAll(scheduler, reduce)).rejects.toThrow('Ctrl-C');
      expect(bytesSeen(await runAll(scheduler, reduce))).toHaveLength(4);
      simulation.clock.after(50, () => scheduler.stop(new Error('cancelled')));
      await expect(runAll(scheduler, modelledStage('next'))).rejects.toThrow('cancelled');
      await expect(runAll(scheduler, modelledStage('last'))).rejects.toThrow('cancelled');
      await sleep(simulation.clock, 1000);
    });
  });
});

describe('throttles', () => {
  test('use no attempt', async () => {
    const { run } = simulate({ fate: ({ nth }) => ({ isThrottled: nth <= 20 }) });
    expect(updatesOf(await run(reduce))).toEqual(MAP_UPDATES);
  });

  test.each([1000, 60_000])('on an account of 10, tasks of %i ms mostly leave a slot free', async (cpuMs) => {
    const { simulation, sent, run } = simulate({ concurrency: 9, life: () => ({ ms: 1e8 }) });
    const samples: number[] = [];
    const sample = () => {
      samples.push(simulation.lambda.running);
      simulation.clock.after(cpuMs / 7, sample);
    };
    sample();
    expect(bytesSeen(await run(modelledStage('wide', { partitions: 1000, cpuMs })))).toHaveLength(1000);
    expect(samples.filter((running) => running < 9).length / samples.length).toBeGreaterThan(0.5);
    expect(samples.reduce((sum, running) => sum + running) / samples.length).toBeGreaterThan(6);
    expect(sent.length).toBeLessThan(1000 + 800 + 200);
  });

  test('concurrency grows again when the account frees up', async () => {
    const { simulation, run } = simulate({ concurrency: 3 });
    simulation.clock.after(10_000, () => Object.assign(simulation.lambda.options, { concurrency: 999 }));
    await run(modelledStage('wide', { partitions: 2000, cpuMs: 1000 }));
    expect(simulation.clock.elapsedMs).toBeLessThan(60_000);
  });

  test('an account that lets nothing through is an error in the end, after few invokes', async () => {
    const { run, sent } = simulate({ concurrency: 0, life: () => ({ ms: 1e8 }) });
    await expect(run(reduce)).rejects.toThrow(/TooManyRequestsException.*concurrency quota/s);
    expect(sent.length).toBeLessThan(400);
  });
});

describe('stragglers', () => {
  const fate = ({ partition, nth }) => partition === 1 && nth === 1 && { delayMs: 600_000 };

  test('get a backup, and the loser is stopped but not waited for', async () => {
    const { simulation, run, events } = simulate({ fate });
    expect(updatesOf(await run(reduce))).toEqual(MAP_UPDATES);
    expect(simulation.clock.elapsedMs).toBeLessThan(10_000);
    expect(
      events.filter((event) => event.type === 'attempt-ended' && event.stage + event.partition * 2 === 2),
    ).toMatchObject([
      { reason: 'backup', result: 'won' },
      { reason: 'first', result: 'lost' },
    ]);
    await simulation.pass(3000);
    expect(simulation.lambda.running).toBe(0);
  });

  test('get none where the stage has side effects', async () => {
    const { run, invoked } = simulate({ fate });
    await run(modelledStage('foreach', { allowsBackups: false }));
    expect(invoked('foreach')).toEqual([0, 1, 2, 3]);
  });

  test('get none while other tasks wait for room', async () => {
    const { run, invoked } = simulate({ fate, capacity: 2 });
    await run(modelledStage('wide', { partitions: 100 }));
    expect(invoked('wide').lastIndexOf(1)).toBe(100);
  });
});

describe('lost blocks', () => {
  test('only the lost output is made again, and its accumulator counts once', async () => {
    const { simulation, invoked } = simulate();
    const answers = await simulation.run(async (scheduler) => {
      const first = await scheduler.run(reduce, [0]);
      simulation.s3.remove(simulation.s3.urlsUnder(`${DATA_URL}/blocks`).sort()[2]);
      return [first, await scheduler.run(reduce, [1, 2, 3])];
    });
    expect(invoked('map')).toEqual([0, 1, 2, 3, 2]);
    expect(answers.map(updatesOf)).toEqual([MAP_UPDATES, []]);
  });

  test.each([1e6, 8])('an output of %i bytes that is corrupt every time is a named error', async (outputBytes) => {
    const { run, invoked } = simulate({
      work: async (request, store) =>
        request.inputs.length > 0
          ? { outcome: lostBlock(request.inputs[0][0].url), cpuMs: 1 }
          : modelledWork(request, store),
    });
    const parents = [modelledStage('map', { blocks: 4, partitions: 1, outputBytes })];
    await expect(run(modelledStage('reduce', { parents }))).rejects.toMatchObject({ name: 'LostOutputError' });
    expect(invoked('map')).toHaveLength(4);
  });

  test('a stored result that is corrupt is made again', async () => {
    const { run, invoked } = simulate({
      async work(request, store) {
        const done = await modelledWork(request, store);
        if (request.attempt === '1-1') store.write(request.output.url, { size: 1e6, bytes: Buffer.alloc(1e6, 1) });
        return done;
      },
    });
    expect(bytesSeen(await run(modelledStage('collect', { outputBytes: 1e6 })))).toEqual([0, 0, 0, 0]);
    expect(invoked('collect')).toEqual([0, 1, 2, 3, 1]);
  });
});

describe('an output that differs when it is made again', () => {
  /** The last task of `victim` finds a block gone, after its siblings have used it. */
  function simulateChange(victim: string) {
    let digest = 0;
    let hasStruck = false;
    return simulate({
      capacity: 1,
      async work(request, store) {
        const { key } = modelOf(request);
        if (key === victim && request.partition === 3 && !hasStruck) {
          hasStruck = true;
          store.s3.remove(request.inputs[0][0].url);
        }
        const done = await modelledWork(request, store);
        if (done.outcome.ok && key === 'map') done.outcome.output.digest = digest++;
        return done;
      },
    });
  }

  test('makes its consumers run again', async () => {
    const { run, invoked } = simulateChange('reduce');
    expect(updatesOf(await run(reduce))).toEqual(MAP_UPDATES);
    expect(invoked('reduce')).toEqual([0, 1, 2, 3, 0, 1, 2, 3]);
  });

  test('and theirs', async () => {
    const cache = modelledStage('cache', { kind: 'cache', parents: [map] });
    const { simulation, invoked } = simulateChange('cache');
    await simulation.run((scheduler) => runAll(scheduler, modelledStage('count', { parents: [cache] })));
    expect(invoked('cache').slice(4).sort()).toEqual([0, 1, 2, 3]);
    expect(invoked('count').slice(-4).sort()).toEqual([0, 1, 2, 3]);
    expect(invoked('count').length).toBeGreaterThan(4);
  });

  test('fails by name where side effects have happened', async () => {
    const foreach = modelledStage('foreach', { parents: [map], allowsBackups: false });
    await expect(simulateChange('foreach').run(foreach)).rejects.toMatchObject({ name: 'NondeterminismError' });
  });

  test('fails by name where the driver has had some partitions, but a new action starts clean', async () => {
    await simulateChange('reduce').simulation.run(async (scheduler) => {
      await scheduler.run(reduce, [0]);
      await expect(scheduler.run(reduce, [3])).rejects.toMatchObject({ name: 'NondeterminismError' });
      expect(bytesSeen(await runAll(scheduler, modelledStage('again', { parents: [map] })))).toHaveLength(4);
    });
  });
});
