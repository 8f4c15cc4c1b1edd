import { describe, expect, test } from 'vitest';
import { expectGone, runBody, startJob } from '../support/jobs.ts';

/** A job of one task, which does `fault` on its first attempt only. */
const failingOnce = (fault: string) => `return sc.parallelize([7], 1).mapAsync(async (n) => {
  if (fs.existsSync(dir + '/tried')) return n;
  note('tried', process.pid);
  ${fault};
}).collect();`;

describe('a task that goes wrong is named, and tried again', () => {
  test.each([
    ['process.exit', 'process.exit(3)', { name: 'ExitError', site: 'job.ts:8' }],
    ['a stuck promise', 'await new Promise(() => {})', { name: 'NeverSettledError' }],
    [
      'an uncaught error',
      'setTimeout(() => { throw new RangeError("late") }); await sleep(60000)',
      { name: 'RangeError', message: 'late', site: 'job.ts:8' },
    ],
    ['an unhandled rejection', 'Promise.reject("plain text"); return 0', { message: "'plain text' was thrown" }],
    ['kill -9', 'process.kill(process.pid, "SIGKILL")', { kind: 'crash', message: expect.stringContaining('SIGKILL') }],
    ['a full heap', 'for (const all = []; ; ) all.push({ n: all.length })', { kind: 'out-of-memory' }],
    [
      'too many buffers',
      'const all = Array.from({ length: 1000 }, () => Buffer.alloc(1e6, 1)); await sleep(9e4); return all',
      { kind: 'out-of-memory' },
    ],
  ])('%s', async (_, fault, failure) => {
    const { value, failures } = await runBody(failingOnce(fault), { memoryMb: 200 });
    expect(failures).toMatchObject([failure]);
    expect(value).toEqual([7]);
  });
});

test('running out of memory every time fails the job, and says what to change', async () => {
  const { state, error, failures } = await runBody(
    'return sc.parallelize([1], 1).map(() => { for (const all = []; ; ) all.push(new Array(1e5).fill(0.5)); }).count();',
    { memoryMb: 160 },
  );
  expect(state).toBe('failed');
  expect(failures).toHaveLength(4);
  expect(error?.message).toMatch(/out of memory.*160 MB.*--memory/s);
});

test('what a task printed survives its thread, and is capped', async () => {
  const { lines } = await runBody(
    failingOnce('for (let i = 0; i < 5000; i++) console.log("é", i); process.exit(1)').replace(
      'return n;',
      '{ process.stderr.write("no line "); process.stdout.write(Buffer.from("end")); return n; }',
    ),
  );
  expect(lines.slice(0, 1000)).toEqual(Array.from({ length: 1000 }, (_, i) => `é ${i}`));
  expect(lines.slice(1000)).toEqual([expect.stringContaining('more than 1,000 lines'), 'no line end']);
});

test('cancelling ends a busy worker and the command that it started', async () => {
  const job = await startJob(`await sc.parallelize([1], 1).foreach(async () => {
    const { spawn } = await import('node:child_process');
    note('pids', process.pid + '\\n' + spawn('sleep', ['600']).pid);
    for (;;);
  });`);
  const pids = await job.noted('pids', 2);
  await job.client.cancel(job.id);
  expect(await job.outcome()).toMatchObject({ state: 'cancelled' });
  await expectGone(pids);
});

test('a warm worker runs task after task', async () => {
  const { value } = await runBody('return sc.range(0, 200, 1, 200).map(() => process.pid).distinct().count();');
  expect(value).toBe(1);
});
