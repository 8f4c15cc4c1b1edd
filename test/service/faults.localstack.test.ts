// A small stack, in a region of its own so that its concurrency is its own. Functions run on this machine, so a job
// can leave marks in a directory that the test watches.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Lambda } from '@aws-sdk/client-lambda';
import { S3 } from '@aws-sdk/client-s3';
import { zipSync } from 'fflate';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { fanfold, jsonOf, startFanfold } from '../support/cli.ts';
import { deploy, type Stack, useLocalStack } from '../support/localstack.ts';
import { curl, eventsOf, jobWhen } from './curl.ts';

const REGION = 'eu-west-1';
const ON_STACK = ['--on', 'lambda', '--region', REGION];
const PRELUDE = `
  import { appendFileSync, existsSync } from 'node:fs';
  import { setTimeout as sleep } from 'node:timers/promises';
  const mark = (name, text = '') => appendFileSync(DIRECTORY + '/' + name, text + '\\n');
  const isMarked = (name) => existsSync(DIRECTORY + '/' + name);
`;
const ENDLESS = `export default (sc) => sc.range(0, 30, 1, 30).foreach(async (n) => {
  for (mark('started', n); ; await sleep(100)) mark('beats');
});`;

useLocalStack();
const lambda = new Lambda({ region: REGION });
const root = mkdtempSync(join(tmpdir(), 'fanfold-faults-'));
let stack: Stack;

beforeAll(async () => {
  stack = await deploy('--region', REGION, '--memory', '256');
});
afterAll(() => rmSync(root, { recursive: true, force: true }));

const until = (condition) => vi.waitUntil(condition, { timeout: 120_000, interval: 100 });

function project(job: string) {
  const cwd = mkdtempSync(join(root, 'job-'));
  writeFileSync(join(cwd, 'job.ts'), `const DIRECTORY = ${JSON.stringify(cwd)};${PRELUDE}${job}`);
  const command = (name, ...args) => fanfold([name, ...ON_STACK, ...args], { cwd });
  const marks = (name) =>
    existsSync(join(cwd, name)) ? readFileSync(join(cwd, name), 'utf8').split('\n').slice(0, -1) : [];
  async function detach(...flags) {
    const { status, stdout, stderr } = await command('run', '--detach', ...flags, 'job.ts');
    expect(status, stderr).toBe(0);
    return stdout.trim();
  }
  /** Resolves once no task has beaten for a while. */
  const stillness = () =>
    until(async () => {
      const before = marks('beats').length;
      await sleep(1500);
      return marks('beats').length === before;
    });
  return { cwd, command, marks, detach, stillness };
}

const ofType = (events, type) => events.filter((event) => event.type === type);
const sorted = (marks) => marks.map(Number).sort((a, b) => a - b);

test('a task that runs out of memory says so, and what to change', async () => {
  const { command } = project(`export default (sc) => sc.range(0, 1, 1, 1).map(() => {
      for (const held = []; ; ) held.push(Buffer.alloc(2e7, 1));
    }).count();`);
  const { status, stderr } = await command('run', 'job.ts');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/out of memory.*256 MB.*fanfold deploy --memory/s)]);
});

test('a start that is delivered again, during the job or after it, runs nothing', async () => {
  const { detach, marks } = project(`export default () => mark('drivers');`);
  const jobId = await detach();
  const deliver = () =>
    lambda.invoke({ FunctionName: `${stack.stack}-coordinator`, Payload: JSON.stringify({ jobId, leg: 0 }) });
  const answers = await Promise.all([deliver(), deliver()]);
  expect((await jobWhen(stack, jobId)).state).toBe('succeeded');
  answers.push(await deliver());
  expect(answers.map(({ FunctionError }) => FunctionError)).toEqual([undefined, undefined, undefined]);
  expect(marks('drivers')).toHaveLength(1);
});

describe('on an account limited to 10 concurrent executions', () => {
  beforeAll(async () => {
    const FunctionName = `ballast-${Date.now()}`;
    const Code = { ZipFile: zipSync({ 'index.js': Buffer.from('') }) };
    const Role = 'arn:aws:iam::000000000000:role/any';
    await lambda.createFunction({ FunctionName, Code, Role, Runtime: 'nodejs24.x', Handler: 'index.handler' });
    const { AccountLimit } = await lambda.getAccountSettings();
    await lambda.putFunctionConcurrency({
      FunctionName,
      ReservedConcurrentExecutions: AccountLimit.ConcurrentExecutions - 10,
    });
    return () => lambda.deleteFunction({ FunctionName });
  });

  test('status and cancel get through the function URL while tasks fill it, and the tasks stop', async () => {
    const { detach, marks, stillness } = project(ENDLESS);
    const id = await detach();
    await until(() => marks('started').length >= 7);
    expect(await curl(stack, 'GET', `/jobs/${id}`)).toMatchObject({ status: 200, json: { id } });
    expect(marks('started')).toHaveLength(7);
    expect((await curl(stack, 'POST', `/jobs/${id}/cancel`)).status).toBe(202);
    expect((await jobWhen(stack, id)).state).toBe('cancelled');
    await stillness();
    expect(marks('started').length).toBeLessThan(30);
  });

  test('two jobs that throttle each other both finish, without a failed attempt', async () => {
    const { detach, marks, cwd } = project(`export default (sc) => sc.range(0, 12, 1, 12).mapAsync(async (n) => {
      for (mark('started'); !isMarked('go'); ) await sleep(100);
      return n;
    }).sum();`);
    const ids = await Promise.all([detach(), detach()]);
    await until(() => marks('started').length >= 8);
    writeFileSync(join(cwd, 'go'), '');
    for (const id of ids) expect(await jobWhen(stack, id)).toMatchObject({ state: 'succeeded', result: 66 });
    const events = [...(await eventsOf(stack, ids[0])), ...(await eventsOf(stack, ids[1]))];
    const results = ofType(events, 'attempt-ended').map(({ result }) => result);
    expect(results).toContain('throttled');
    expect(results).not.toContain('failed');
  });

  test('status and Ctrl-C work even when the function URL is throttled', async () => {
    const { cwd, command, marks, stillness } = project(ENDLESS);
    const run = startFanfold(['run', ...ON_STACK, '--workers', '2', 'job.ts'], { cwd });
    onTestFinished(() => void run.child.kill());
    await until(() => marks('started').length >= 2);
    const FunctionName = `${stack.stack}-coordinator`;
    await lambda.putFunctionConcurrency({ FunctionName, ReservedConcurrentExecutions: 0 });
    onTestFinished(async () => void (await lambda.deleteFunctionConcurrency({ FunctionName })));
    expect((await curl(stack, 'GET', '/jobs')).status).toBe(429);

    const [{ id }] = jsonOf(await command('jobs', '--json'));
    expect(jsonOf(await command('status', '--json', id)).state).toBe('running');
    expect((await fanfold(['remove', '--region', REGION])).stderr).toMatch(new RegExp(`still run:\\s+${id}`));
    run.child.kill('SIGINT');
    expect((await run.ended).status).toBe(130);
    await stillness();
  });
});

describe.concurrent('with functions that may run for 20 seconds', () => {
  beforeAll(async () => {
    await deploy('--region', REGION, '--timeout', '20');
  });

  test('a longer job is handed over, and no task runs twice', async () => {
    const { detach, marks } = project(`export default async (sc) => {
      mark('drivers');
      const seen = sc.accumulator(0);
      const sums = sc.range(0, 4, 1, 2).map((n) => (seen.add(1), mark('mapped', n), [n % 2, n])).reduceByKey((a, b) => a + b, 2);
      const before = await sums.collect();
      await sc.range(0, 5, 1, 5).foreach(async (n) => (mark('slow', n), await sleep(4000), seen.add(10)));
      return [before, await sums.values().sum(), seen.value];
    };`);
    const id = await detach('--workers', '1');
    expect(await jobWhen(stack, id)).toMatchObject({
      state: 'succeeded',
      result: [
        [
          [0, 2],
          [1, 4],
        ],
        6,
        54,
      ],
    });
    expect(marks('drivers').length).toBeGreaterThan(1);
    expect([sorted(marks('mapped')), sorted(marks('slow'))]).toEqual([
      [0, 1, 2, 3],
      [0, 1, 2, 3, 4],
    ]);
  });

  test('a dead coordinator is reported, and the job is resumed from its journal', async () => {
    const { cwd, command, detach, marks } = project(`export default async (sc) => {
      const sum = await sc.range(0, 2, 1, 2).map((n) => (mark('ran', n), n + 1)).sum();
      if (isMarked('revived')) return sum;
      await sleep(2500);
      process.kill(process.pid, 'SIGKILL');
    };`);
    const id = await detach();
    const lost = await jobWhen(stack, id);
    expect([lost.state, lost.error?.message]).toEqual(['lost', expect.stringContaining(`fanfold resume`)]);
    writeFileSync(join(cwd, 'revived'), '');
    expect(jsonOf(await command('resume', id))).toBe(3);
    expect(sorted(marks('ran'))).toEqual([0, 1]);
  });

  test('a start that is never delivered is sent again by whoever follows the job', async () => {
    const { command, detach } = project(`export default () => console.log('it ran');`);
    const delivered = await detach();
    const s3 = new S3({ region: REGION });
    const CopySource = `${stack.bucket}/jobs/${delivered}/job.json`;
    await s3.copyObject({ Bucket: stack.bucket, Key: `jobs/${delivered}-dropped/job.json`, CopySource });
    const { stdout, stderr } = await command('logs', '--follow', `${delivered}-dropped`);
    expect(stdout + stderr).toContain('it ran');
    expect((await jobWhen(stack, `${delivered}-dropped`)).state).toBe('succeeded');
  });

  test('a task that times out, and then kills its sandbox, is tried again', async () => {
    const { detach } = project(`export default (sc) => sc.range(0, 1, 1, 1).mapAsync(async () => {
      if (!isMarked('hung')) return mark('hung'), sleep(60_000);
      if (!isMarked('died')) return mark('died'), process.kill(process.pid, 'SIGKILL');
      return 'third time';
    }).collect();`);
    const id = await detach();
    expect(await jobWhen(stack, id)).toMatchObject({ state: 'succeeded', result: ['third time'] });
    const failures = ofType(await eventsOf(stack, id), 'attempt-ended').flatMap(
      ({ failure }) => failure?.message ?? [],
    );
    expect(failures[0]).toMatch(/timed out after \d+ s.*more partitions/);
  });
});

test('remove --force takes the stack away with what its bucket holds', async () => {
  const s3 = new S3({ region: REGION });
  await s3.putObject({ Bucket: stack.bucket, Key: 'data/mine', Body: 'x' });
  expect(await fanfold(['remove', '--region', REGION, '--force'])).toMatchObject({ status: 0 });
  await expect(s3.headBucket({ Bucket: stack.bucket })).rejects.toMatchObject({ name: 'NotFound' });
});
