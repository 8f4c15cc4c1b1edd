import { existsSync, readFileSync } from 'node:fs';
import {
  CreateFunctionCommand,
  InvokeCommand,
  LambdaClient,
  UpdateFunctionConfigurationCommand,
  waitUntilFunctionActiveV2,
  waitUntilFunctionUpdatedV2,
} from '@aws-sdk/client-lambda';
import { zipSync } from 'fflate';
import { beforeAll, expect, test } from 'vitest';
import { scratchProject } from '../support/cli.ts';
import { useLocalStack } from '../support/localstack.ts';

const MIB = 1024 * 1024;
const SOURCE = `
  import * as fs from 'node:fs';
  import * as os from 'node:os';
  let calls = 0;
  export const handler = async (event, context) => eval(event.run);
`;

const endpoint = useLocalStack();
const lambda = new LambdaClient({ maxAttempts: 1 });
const FunctionName = `executor-${Date.now()}`;

beforeAll(async () => {
  await lambda.send(
    new CreateFunctionCommand({
      FunctionName,
      Runtime: 'nodejs24.x',
      Handler: 'index.handler',
      Role: 'arn:aws:iam::000000000000:role/any',
      Code: { ZipFile: zipSync({ 'index.mjs': Buffer.from(SOURCE) }) },
      MemorySize: 192,
      Timeout: 6,
    }),
  );
  await waitUntilFunctionActiveV2({ client: lambda, minDelay: 0.1, maxDelay: 1, maxWaitTime: 120 }, { FunctionName });
});

async function invoke(run, { padding = 0, ...options } = {}) {
  const Payload = JSON.stringify({ run, padding: 'x'.repeat(padding) });
  const answer = await lambda.send(new InvokeCommand({ FunctionName, Payload, ...options }));
  const value = JSON.parse(answer.Payload?.transformToString() || 'null');
  return answer.FunctionError ? { status: answer.StatusCode, ...value } : value;
}

test('runs functions on Node 24, with what remains of the timeout in the context', async () => {
  const [version, remaining] = await invoke('[process.version, context.getRemainingTimeInMillis()]');
  expect(version).toMatch(/^v24\./);
  expect(remaining).toBeGreaterThan(0);
  expect(remaining).toBeLessThanOrEqual(6000);
});

test('keeps memory and temporary files between warm invocations, also after a throw', async () => {
  const first = await invoke("fs.writeFileSync(os.tmpdir() + '/kept', 'yes'), ++calls");
  expect(await invoke("throw new RangeError('no')")).toMatchObject({ errorType: 'RangeError', errorMessage: 'no' });
  expect(await invoke("[fs.readFileSync(os.tmpdir() + '/kept', 'utf8'), ++calls]")).toEqual(['yes', first + 1]);
});

test('gives invocations that overlap a process and a temporary directory each', async () => {
  const slow = 'new Promise((done) => setTimeout(() => done([process.pid, os.tmpdir()]), 2000))';
  const [a, b] = await Promise.all([invoke(slow), invoke(slow)]);
  expect(a[0]).not.toBe(b[0]);
  expect(a[1]).not.toBe(b[1]);
});

test.each([
  ['Sandbox.Timedout', 'for (;;);', /Task timed out after 6\.00 seconds/],
  ['Runtime.OutOfMemory', 'globalThis.held = Buffer.alloc(400e6, 1); new Promise(() => {})', /signal: killed/],
  ['Runtime.ExitError', 'process.exit(3)', /exit status 3/],
  ['Function.ResponseSizeTooLarge', `'x'.repeat(${7 * MIB})`, /6291556 bytes/],
])('answers %s with status 200, and serves the next invocation', async (errorType, run, message) => {
  expect(await invoke(run)).toEqual({ status: 200, errorType, errorMessage: expect.stringMatching(message) });
  expect(await invoke('1 + 1')).toBe(2);
});

test('takes 6 MiB when synchronous and 1 MiB when asynchronous', async () => {
  const tooLarge = { $metadata: { httpStatusCode: 413 } };
  expect(await invoke('event.padding.length', { padding: 6 * MIB - 100 })).toBe(6 * MIB - 100);
  await expect(invoke('0', { padding: 6 * MIB })).rejects.toMatchObject(tooLarge);
  await expect(invoke('0', { padding: MIB, InvocationType: 'Event' })).rejects.toMatchObject(tooLarge);
});

test('has a temporary directory of the configured size', async () => {
  const fill = `(async () => {
    const [path, chunk] = [os.tmpdir() + '/big', Buffer.alloc(${8 * MIB})];
    try {
      for (let mib = 0; mib < 560; mib += 8) fs.appendFileSync(path, chunk);
      await new Promise((done) => setTimeout(done, 2000));
    } finally {
      fs.rmSync(path);
    }
  })()`;
  expect(await invoke(fill)).toMatchObject({ errorMessage: expect.stringContaining('ENOSPC') });
});

test('delivers the events that arrive just after an update', async () => {
  const marks = `${scratchProject({ marks: '' })}/marks`;
  await lambda.send(new UpdateFunctionConfigurationCommand({ FunctionName, Description: 'updated' }));
  await waitUntilFunctionUpdatedV2(
    { client: lambda, minDelay: 0.1, maxDelay: 0.2, maxWaitTime: 120 },
    { FunctionName },
  );
  for (let sent = 0; sent < 3; sent++) await invoke(`fs.appendFileSync('${marks}', 'x')`, { InvocationType: 'Event' });
  await expect.poll(() => readFileSync(marks, 'utf8'), { timeout: 50_000 }).toBe('xxx');
});

test('allows 1,024 file descriptors', async () => {
  const opened = await invoke(`{
    const held = [];
    try {
      while (held.length < 2000) held.push(fs.openSync('index.mjs'));
    } catch {}
    held.map((fd) => fs.closeSync(fd)).length;
  }`);
  expect(opened).toBeGreaterThan(900);
  expect(opened).toBeLessThan(1024);
});

test.runIf(process.platform === 'linux')('listens on 127.0.0.1 only', () => {
  const port = Number(new URL(endpoint).port).toString(16).toUpperCase().padStart(4, '0');
  const sockets = ['/proc/net/tcp', '/proc/net/tcp6'].filter(existsSync).map((path) => readFileSync(path, 'utf8'));
  const listeners = sockets.join('').matchAll(new RegExp(`(\\w+):${port} 0+:0000 0A`, 'g'));
  expect([...listeners].map(([, address]) => address)).toEqual(['0100007F']);
});
