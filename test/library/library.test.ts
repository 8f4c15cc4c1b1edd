import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import * as fanfold from '../../src/index.ts';
import { ROOT } from '../support/cli.ts';
import { expectGone, jobProject } from '../support/jobs.ts';

const { runJob, testContext } = fanfold;

test('the package exports its public surface and nothing else', () => {
  expect(Object.keys(fanfold).sort()).toEqual([
    'ArgumentError',
    'Bytes',
    'CannotTravelError',
    'FanfoldError',
    'HashPartitioner',
    'InputError',
    'JobFailedError',
    'LimitError',
    'OutputError',
    'Put',
    'Result',
    'TransientError',
    'UsageError',
    'ValueMap',
    'runJob',
    'testContext',
  ]);
});

describe('runJob', () => {
  test('runs several jobs at once, each with its own progress and lines', async () => {
    const { file, dir } = jobProject(`console.log('job', args[0]);
    return sc.range(0, Number(args[0]), 1, Number(args[0])).map((n) => [n % 2]).countByValue();`);
    const run = async (count: string) => {
      const seen = { lines: [] as string[], done: 0 };
      const counts = await runJob<Map<number[], number>>(file, {
        args: [dir, count],
        workers: 1,
        onLog: (line) => seen.lines.push(line),
        onProgress: ({ stages }) => Object.assign(seen, { done: stages[0].done }),
      });
      return { ...seen, even: counts.get([0]) };
    };
    expect(await Promise.all([run('3'), run('6')])).toEqual([
      { lines: ['job 3'], done: 3, even: 2 },
      { lines: ['job 6'], done: 6, even: 3 },
    ]);
  });

  test("rejects with the job's failure", async () => {
    const { file } = jobProject('return sc.textFile("/no/such/file").count();');
    const failure = { name: 'JobFailedError', reason: 'InputError', jobId: expect.any(String) };
    await expect(runJob(file, { workers: 1 })).rejects.toMatchObject(failure);
    await expect(runJob(file, { on: 'mars' as never })).rejects.toThrow(fanfold.UsageError);
  });

  test('is cancelled by its signal', async () => {
    const { file, dir, noted } = jobProject(
      `await sc.range(0, 1).foreach(() => { note('pid', process.pid); for (;;); });`,
    );
    const controller = new AbortController();
    const running = runJob(file, { args: [dir], workers: 1, signal: controller.signal });
    const pids = await noted('pid');
    controller.abort(new Error('enough'));
    await expect(running).rejects.toThrow('enough');
    await expectGone(pids);
  });
});

describe('testContext', () => {
  test('runs the real pipeline in this thread', async () => {
    const { dir } = jobProject('', { 'in.txt': 'a b\na\n' });
    const sc = testContext({ parallelism: 3, files: [join(dir, 'in.txt')] });
    const words = sc.textFile(sc.files('in.txt')).flatMap((line) => line.split(' '));
    await words
      .map((word) => [word, 1])
      .reduceByKey((a, b) => a + b)
      .map(([word, count]) => `${word}=${count}`)
      .saveAsTextFile(join(dir, 'out'));
    expect((await sc.textFile(join(dir, 'out')).collect()).sort()).toEqual(['a=2', 'b=1']);
    expect(await sc.range(0, 3).getNumPartitions()).toBe(3);
  });

  test('tries a failing task once', async () => {
    jobProject('');
    const attempts = expect.getState().assertionCalls;
    const failing = testContext()
      .range(0, 1, 1, 1)
      .map(() => expect('right').toBe('wrong'));
    await expect(failing.count()).rejects.toThrow(/expected 'right' to be 'wrong'/);
    expect(expect.getState().assertionCalls - attempts).toBe(2);
  });
});

test('the built library leaves its host program as it was', async () => {
  const { dir } = jobProject(
    'globalThis.leak = process.env.LEAK = "1"; setInterval(() => {}, 10); return sc.range(0, 4).sum();',
  );
  writeFileSync(
    join(dir, 'host.mjs'),
    `import { runJob, testContext } from ${JSON.stringify(join(ROOT, 'dist/index.js'))};
    const state = () => [console.log, process.stdout.write, Error.prepareStackTrace, Error.stackTraceLimit,
      process.listenerCount('SIGINT'), process.listenerCount('unhandledRejection'), globalThis.leak, process.env.LEAK];
    const before = state();
    const values = [await runJob('job.ts'), await testContext().range(0, 5).sum()];
    for (let turn = 0; turn < 2; turn++) await new Promise(setImmediate);
    const timers = process.getActiveResourcesInfo().filter((kind) => /Timeout|Process|MessagePort/.test(kind));
    console.log(JSON.stringify([values, state().every((item, i) => item === before[i]), timers]));`,
  );
  const { stdout } = await promisify(execFile)(process.execPath, ['host.mjs'], { cwd: dir });
  expect(JSON.parse(stdout)).toEqual([[6, 10], true, []]);
});
