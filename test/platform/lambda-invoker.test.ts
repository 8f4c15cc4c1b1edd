import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { taskCapacity } from '../../src/platform/lambda.ts';
import { seal, unseal } from '../../src/platform/lambda-envelope.ts';
import { LambdaInvoker } from '../../src/platform/lambda-invoker.ts';
import { StoreRouter } from '../../src/store/router.ts';
import { scratchProject } from '../support/cli.ts';
import { mockAws } from '../support/mock-aws.ts';

const MIB = 1024 * 1024;
const task = { name: 'the-task', memoryMb: 512, diskMb: 512, timeoutSeconds: 60 };
const store = new StoreRouter();

function open(options = {}) {
  const invoker = new LambdaInvoker({ task, store, capacity: 200, ...options });
  onTestFinished(() => invoker.close());
  const url = `${scratchProject()}/output`;
  return (request = {}, signal = new AbortController().signal) =>
    invoker.invoke({ output: { url }, ...request }, signal);
}

async function echo(response, { body }) {
  const request = await unseal(JSON.parse(body), store);
  response.end(JSON.stringify(await seal({ echoed: request.data }, store, `${request.output.url}.reply`)));
}

function refuse(status, type) {
  return (response) => response.writeHead(status, { 'x-amzn-errortype': type }).end('{"message":"refused"}');
}

test.each([
  [4.4 * MIB, 'rides in the invoke', true],
  [4.5 * MIB - 900, 'just fits', true],
  [4.5 * MIB, 'goes through the store, since base64 would take it past 6 MiB', false],
])('a message of %d bytes %s', async (size, _, rides) => {
  const requests = await mockAws(echo);
  const data = Buffer.alloc(size, 7);
  const { echoed } = await open()({ data });
  expect(data.equals(echoed)).toBe(true);
  expect(requests[0].body.length).toBeLessThan(6 * MIB);
  expect(requests[0].body.length > MIB).toBe(rides);
});

test('refuses a message of an unknown version', async () => {
  await expect(unseal({ version: 2, base64: '' }, store)).rejects.toThrow(
    /has version 2; this release reads version 1/,
  );
});

test("runs more invokes at once than the SDK's 50 sockets", async () => {
  const held = [];
  await mockAws((...exchange) => held.push(exchange) === 120 && Promise.all(held.map((args) => echo(...args))));
  const invoke = open();
  const numbers = Array.from({ length: 120 }, (_, data) => data);
  const replies = await Promise.all(numbers.map((data) => invoke({ data })));
  expect(replies.map(({ echoed }) => echoed)).toEqual(numbers);
});

test('keeps a connection for the next invoke', async () => {
  const requests = await mockAws(echo);
  const invoke = open();
  for (let data = 0; data < 3; data++) await invoke({ data });
  expect(new Set(requests.map(({ socket }) => socket)).size).toBe(1);
});

test.each([
  [{ errorType: 'Sandbox.Timedout' }, 'timeout', /timed out after 60 s/],
  [{ errorMessage: '2026-01-01 id Task timed out after 60.01 seconds' }, 'timeout', /more partitions/],
  [{ errorType: 'Runtime.OutOfMemory' }, 'out-of-memory', /512 MB.*deploy --memory/],
  [{ errorType: 'Runtime.ExitError', errorMessage: 'signal: aborted' }, 'crash', /signal: aborted.*memory/],
  [{ errorType: 'Function.ResponseSizeTooLarge', errorMessage: 'too large' }, 'error', /too large/],
  [{ errorType: 'ThrottledError', errorMessage: 'SlowDown' }, 'throttled', /SlowDown/],
  ['no JSON at all', 'error', /no JSON at all/],
])('takes status 200 with the FunctionError %j for a failure', async (document, kind, message) => {
  const body = typeof document === 'string' ? document : JSON.stringify(document);
  await mockAws((response) => response.writeHead(200, { 'x-amz-function-error': 'Unhandled' }).end(body));
  const { outcome } = await open()();
  expect(outcome).toMatchObject({ ok: false, failure: { kind, message: expect.stringMatching(message) } });
});

test.each([
  ['a throttle', refuse(429, 'TooManyRequestsException'), 'throttled'],
  ['a subnet that is full', refuse(502, 'SubnetIPAddressLimitReachedException'), 'throttled'],
  ['a function that is waking', refuse(502, 'ResourceNotReadyException'), 'throttled'],
  ["Lambda's own fault", refuse(500, 'ServiceException'), 'crash'],
  ['a reset', (response) => response.destroy(), 'crash'],
  ['a cut answer', (response) => response.write('{"version"', () => response.destroy()), 'crash'],
])('after %s, the request has been sent once and may be tried again', async (_, respond, kind) => {
  const requests = await mockAws(respond);
  expect((await open()()).outcome).toMatchObject({ ok: false, failure: { kind, retryable: true } });
  expect(requests).toHaveLength(1);
});

test.each([
  [404, 'ResourceNotFoundException', /the-task does not exist. Run `fanfold deploy`/],
  [403, 'AccessDeniedException', /permission is missing/],
  [400, 'RecursiveInvocationException', /Cannot invoke the-task/],
  [502, 'InvalidSubnetIDException', /Cannot invoke the-task/],
])('rejects on %d %s, where no task could run', async (status, type, message) => {
  await mockAws(refuse(status, type));
  await expect(open()()).rejects.toThrow(message);
});

test.each([
  ['no answer', () => {}],
  ['a stalled body', (response) => response.write('{')],
])('gives up on %s once the function must have ended, and closes the connection', async (_, respond) => {
  const requests = await mockAws(respond);
  const { outcome } = await open({ task: { ...task, timeoutSeconds: 1 }, graceMs: 0 })();
  expect(outcome.failure).toMatchObject({ kind: 'crash', message: expect.stringContaining('gave no answer') });
  await vi.waitUntil(() => requests[0].socket.destroyed, { timeout: 30_000 });
});

test("an abort rejects with the signal's reason", async () => {
  const controller = new AbortController();
  await mockAws(() => controller.abort(new Error('enough')));
  await expect(open()({}, controller.signal)).rejects.toThrow('enough');
});

describe('the tasks at once', () => {
  test.each([
    ['leave room for status and cancel on a new account', 10, undefined, 7],
    ['stay within 1,024 file descriptors', 5000, undefined, 800],
    ["follow the function's reserved concurrency", 100, 300, 300],
    ['are never none', 2, undefined, 1],
  ])('%s', async (_, unreserved, reserved, capacity) => {
    const answer = {
      AccountLimit: { UnreservedConcurrentExecutions: unreserved },
      ReservedConcurrentExecutions: reserved,
    };
    await mockAws((response) => response.end(JSON.stringify(answer)));
    expect(await taskCapacity({ task })).toBe(capacity);
  });

  test('are left to the throttles when Lambda will not tell the limit', async () => {
    const warn = vi.spyOn(console, 'error').mockImplementation(() => {});
    await mockAws(refuse(403, 'AccessDeniedException'));
    expect(await taskCapacity({ task })).toBe(800);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('concurrency limit'));
  });
});
