import { readFileSync } from 'node:fs';
import { S3 } from '@aws-sdk/client-s3';
import { beforeAll, expect, test, vi } from 'vitest';
import { fanfold, jsonOf, ROOT, runJobText, scratchProject } from '../support/cli.ts';
import { GRANTED, type Stack, useLocalStack, useSharedStack } from '../support/localstack.ts';
import { curl, eventsOf, jobWhen } from './curl.ts';

const ON_LAMBDA = ['--on', 'lambda'];

useLocalStack();
const s3 = new S3();
let stack: Stack;

beforeAll(async () => {
  stack = await useSharedStack();
});

test('the word count gives the answer that it gives locally', async () => {
  await s3.putObject({
    Bucket: GRANTED.input.slice('s3://'.length),
    Key: 'licence.txt',
    Body: readFileSync(`${ROOT}LICENSE`),
  });
  const run = (...args) => fanfold(['run', `${ROOT}examples/wordcount.ts`, ...args]).then(jsonOf);
  const local = await run(`${ROOT}LICENSE`);
  expect(local.length).toBeGreaterThan(0);
  expect(await run(...ON_LAMBDA, `${GRANTED.input}/licence.txt`)).toEqual(local);
});

test('driver and tasks run in their own functions on Node 24, and a success leaves no temporary data', async () => {
  const cwd = scratchProject({
    'job.ts': `
      const where = () => process.env.AWS_LAMBDA_FUNCTION_NAME + ' ' + process.version.split('.')[0];
      export default async (sc) => {
        const groups = sc.range(0, 4, 1, 2).map((n) => [n % 2, 'x'.repeat(1e6) + n]).groupByKey(2);
        return [where(), sc.defaultParallelism, await groups.map(() => (console.log('hello'), where())).collect()];
      };`,
  });
  const run = await fanfold(['run', ...ON_LAMBDA, '--report', 'report.json', 'job.ts'], { cwd });
  expect(jsonOf(run)).toEqual(['fanfold-dev-coordinator v24', 8, ['fanfold-dev-task v24', 'fanfold-dev-task v24']]);
  expect(run.stderr).toContain('hello');
  const { id, requests, usd } = JSON.parse(readFileSync(`${cwd}/report.json`, 'utf8'));
  expect(requests.invoke).toBeGreaterThanOrEqual(4);
  expect(usd).toBeGreaterThan(0);
  const keysUnder = async (Prefix) => (await s3.listObjectsV2({ Bucket: stack.bucket, Prefix })).KeyCount;
  expect(await keysUnder(`jobs/${id}/`)).toBeGreaterThan(0);
  await vi.waitUntil(async () => (await keysUnder(`scratch/${id}/`)) === 0, { timeout: 60_000, interval: 200 });
});

test("a bundle, a capture, a slice and a result beyond Lambda's payload travel through S3", async () => {
  const job = `
    import { randomBytes } from 'node:crypto';
    import table from './table.json';
    export default async (sc) => {
      const [captured, item] = [0, 1].map(() => randomBytes(3.5e6).toString('hex'));
      const [back] = await sc.parallelize([item], 1).map((text) => text + captured + table.text.length).collect();
      return [back === item + captured + 7e6, captured];
    };`;
  const files = { 'table.json': JSON.stringify({ text: 'y'.repeat(7e6) }) };
  const [isWhole, captured] = jsonOf(await runJobText(job, ON_LAMBDA, { files }));
  expect([isWhole, captured.length]).toEqual([true, 7e6]);
});

test("a sort's blocks are compressed in S3 and not on disk, with the same answer", async () => {
  const cwd = scratchProject({
    'job.ts': `export default (sc) =>
      sc.range(0, 30_000, 1, 3).map((n) => String((n * 7919) % 30_000).padStart(100)).sortBy((row) => row, true, 2)
        .zipWithIndex().filter(([row, position]) => Number(row) === position).count();`,
  });
  const shuffledBytes = async (...flags) => {
    expect(jsonOf(await fanfold(['run', ...flags, '--report', 'report.json', 'job.ts'], { cwd }))).toBe(30_000);
    return Math.max(...JSON.parse(readFileSync(`${cwd}/report.json`, 'utf8')).stages.map((stage) => stage.bytesOut));
  };
  expect(await shuffledBytes()).toBeGreaterThan(6e6);
  expect(await shuffledBytes(...ON_LAMBDA)).toBeLessThan(1e6);
});

test('a local path is refused, with what to do instead', async () => {
  const job = `
    export default (sc) => Promise.all([
      async () => sc.textFile('/etc/hostname').count(),
      async () => sc.parallelize([1]).saveAsTextFile('out'),
    ].map((attempt) => attempt().catch((error) => error.message)));`;
  expect(jsonOf(await runJobText(job, ON_LAMBDA))).toEqual([
    expect.stringMatching(/\/etc\/hostname.*s3:\/\//s),
    expect.stringMatching(/out.*s3:\/\//s),
  ]);
});

test('--memory points to deploy', async () => {
  const { status, stderr } = await runJobText('export default () => 1;', [...ON_LAMBDA, '--memory', '256']);
  expect([status, stderr]).toEqual([2, expect.stringContaining('fanfold deploy --memory 256')]);
});

test('with curl alone, a published job is started once, watched, listed and fetched', async () => {
  const cwd = scratchProject({
    'job.ts': `export default async (sc, [text, times]) => {
      console.log('started');
      return (await sc.parallelize([text], 1).map((item) => item.repeat(Number(times))).collect())[0];
    };`,
  });
  jsonOf(await fanfold(['publish', 'job.ts', '--name', 'repeat'], { cwd }));
  const start = (args, key) =>
    curl(stack, 'POST', '/jobs', { job: 'repeat', args }, '-H', `Idempotency-Key: ${cwd}${key}`);
  const [first, repeat, large] = await Promise.all([
    start(['é', '3'], 1),
    start(['é', '3'], 1),
    start(['"', '3500000'], 2),
  ]);
  expect(repeat).toEqual(first);
  const { id } = first.json;
  expect(await jobWhen(stack, id)).toMatchObject({
    state: 'succeeded',
    result: 'ééé',
    progress: { tasks: 1, done: 1 },
  });
  expect(await curl(stack, 'GET', `/jobs/${id}/result`)).toEqual({ status: 200, json: 'ééé' });
  expect((await eventsOf(stack, id)).flatMap(({ lines = [] }) => lines)).toEqual(['started']);
  expect((await curl(stack, 'GET', '/jobs?limit=50')).json.jobs.filter((job) => job.id === id)).toHaveLength(1);

  const { resultUrl } = await jobWhen(stack, large.json.id);
  expect((await (await fetch(resultUrl)).json()) === '"'.repeat(3.5e6)).toBe(true);
  expect(await curl(stack, 'POST', '/jobs')).toMatchObject({
    status: 400,
    json: { error: { message: expect.stringContaining('must be JSON') } },
  });
});
