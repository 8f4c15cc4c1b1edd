import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { InputError, OutputError, ThrottledError, TransientError } from '../../src/errors.ts';
import { partCount, partSize } from '../../src/store/requests.ts';
import { NotFoundError } from '../../src/store/store.ts';
import { claimOf, describeStore } from './conformance.ts';
import { type Call, cut, refuse } from './mock-s3.ts';
import { mockedStore } from './s3-setup.ts';

const URL = 's3://bucket/dir/key';
const CONTENT = randomBytes(100_000);
const MIB = 2 ** 20;

describeStore('S3 with short pages', async () => {
  const { s3, store } = await mockedStore({ leaseMs: 3000 });
  s3.pageSize = 2;
  return { store, root: 's3://bucket' };
});

async function withObject(options = {}) {
  const mocked = await mockedStore(options);
  await mocked.store.put(URL, CONTENT);
  return mocked;
}

function halfABody({ response }: Call, then = () => {}): 'handled' {
  response.writeHead(200, { 'content-length': CONTENT.length }).write(CONTENT.subarray(0, 500), then);
  return 'handled';
}

describe('passing faults', () => {
  test.each([
    ['a reset', cut],
    ['a 500', () => refuse(500, 'InternalError')],
    ['no answer', () => 'handled' as const],
    ['a stalled body', (call: Call) => halfABody(call)],
    ['a cut body', (call: Call) => halfABody(call, () => call.response.destroy())],
  ])('a read outlasts %s', async (_, fault) => {
    const { s3, store } = await withObject({ stallMs: 300 });
    s3.failNext('get', 1, fault);
    expect(CONTENT.equals(await store.get(URL))).toBe(true);
  });

  test('a write and a listing that get no answer are sent again', async () => {
    const { s3, store } = await mockedStore({ stallMs: 300 });
    s3.failNext('put', 1, () => 'handled');
    await store.put(URL, CONTENT);
    s3.failNext('list', 1, (call) => halfABody(call));
    expect((await store.list('s3://bucket/dir'))?.files).toMatchObject([{ url: URL, size: CONTENT.length }]);
  });

  test('a fault that lasts is a TransientError, after a bounded number of billed tries', async () => {
    const { s3, store, counter } = await withObject();
    s3.fault = cut;
    const error = await store.get(URL).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(TransientError);
    expect(error.message).toMatch(/Cannot read s3:\/\/bucket\/dir\/key: .*tried 6 times/);
    expect([s3.count('get'), counter.total().get]).toEqual([6, 6]);
  });

  test.each([
    ['its answer', () => 'handled' as const],
    ['its body', (call: Call) => halfABody(call)],
  ])('a read that waits for %s is hedged', async (_, fault) => {
    const { s3, store, counter } = await withObject({ hedgeMs: 20, stallMs: 600_000 });
    s3.failNext('get', 1, fault);
    expect(CONTENT.equals(await store.get(URL))).toBe(true);
    expect(counter.total().get).toBe(2);
  });

  test('more failures than the SDK has retry tokens or sockets harm no read', async () => {
    const { s3, store } = await withObject();
    const failed = new Set();
    s3.fault = ({ request: { headers } }) =>
      failed.size < failed.add(headers.range).size ? refuse(500, 'InternalError') : undefined;
    const reads = Array.from({ length: 200 }, (_, start) => store.read({ url: URL, start, end: start + 1 }));
    expect(Buffer.concat(await Promise.all(reads))).toEqual(CONTENT.subarray(0, 200));
  });

  test('reads keep their connection open for the next', async () => {
    const { s3, store } = await withObject();
    const sockets = new Set();
    s3.fault = ({ request }) => void sockets.add(request.socket);
    for (let read = 0; read < 20; read++) await store.get(URL);
    expect([sockets.size <= 2, s3.count('get')]).toEqual([true, 20]);
  });

  test('SlowDown uses up no tries, and narrows the requests under way', async () => {
    const { s3, store } = await withObject();
    s3.failNext('get', 12, () => refuse(503, 'SlowDown'));
    await store.get(URL);
    let running = 0;
    const seen: number[] = [];
    s3.fault = async () => {
      seen.push(++running);
      await sleep(20);
      running--;
      return undefined;
    };
    await Promise.all(Array.from({ length: 12 }, () => store.get(URL)));
    expect(Math.max(...seen)).toBeLessThan(9);
  });

  test('SlowDown without end is a ThrottledError', async () => {
    const { s3, store } = await mockedStore({ throttlePatienceMs: 100 });
    s3.fault = () => refuse(503, 'SlowDown');
    await expect(store.put(URL, CONTENT)).rejects.toThrow(ThrottledError);
  });
});

describe('conditions and ranges', () => {
  test('putIfAbsent tries again after a 409', async () => {
    const { s3, store } = await mockedStore();
    s3.failNext('put', 2, () => refuse(409, 'ConditionalRequestConflict'));
    expect(await store.putIfAbsent(URL, CONTENT)).toBe(true);
  });

  test('putIfAbsent knows a 412 that its own first try caused', async () => {
    const { s3, store } = await mockedStore();
    s3.failNext('put', 1, (call) => call.perform() && cut(call));
    expect(await store.putIfAbsent(URL, CONTENT)).toBe(true);
    expect(await store.putIfAbsent(URL, CONTENT)).toBe(false);
  });

  test('a server that ignores Range and If-Match still gives right answers', async () => {
    const { s3, store } = await withObject();
    s3.fault = () => ({ body: CONTENT, headers: { etag: '"now"' } });
    expect(await store.read({ url: URL, start: 5, end: 9 })).toEqual(CONTENT.subarray(5, 9));
    await expect(store.read({ url: URL, start: 5, end: 9, version: '"then"' })).rejects.toThrow(/changed while/);
  });
});

describe('listing and deleting', () => {
  test('an empty page does not end a listing, and folder markers are no files', async () => {
    const { s3, store } = await withObject();
    await store.put('s3://bucket/dir/', Buffer.alloc(0));
    const body = '<R><IsTruncated>true</IsTruncated><NextContinuationToken>a</NextContinuationToken></R>';
    s3.failNext('list', 1, () => ({ body }));
    expect((await store.list('s3://bucket/dir'))?.files.map(({ url }) => url)).toEqual([URL]);
    expect(await store.list('s3://bucket')).toEqual({ files: [], directories: ['s3://bucket/dir'] });
  });

  test('2,500 keys are deleted a thousand at a time', async () => {
    const { s3, store } = await mockedStore();
    for (let key = 0; key < 2500; key++) s3.objects.set(`dir/${key}`, { body: Buffer.alloc(0), etag: '""' });
    await store.remove('s3://bucket/dir');
    expect(s3.objects.size).toBe(0);
  });

  test('keys that a good answer reports as not deleted are retried, or named', async () => {
    const { s3, store } = await withObject();
    const failure = (code: string) => () => ({ body: `<R><Error><Key>dir/key</Key><Code>${code}</Code></Error></R>` });
    s3.failNext('delete', 1, failure('AccessDenied'));
    await expect(store.remove('s3://bucket/dir')).rejects.toThrow(/access is denied/);
    s3.failNext('delete', 2, failure('InternalError'));
    await store.remove('s3://bucket/dir');
    expect(s3.objects.size).toBe(0);
  });
});

describe('multipart uploads', () => {
  test('parts grow, so that 10,000 of them hold far more than a task can write', () => {
    expect([partSize(0), partSize(2000), partSize(9999)]).toEqual([8 * MIB, 16 * MIB, 128 * MIB]);
    expect([0, 8 * MIB, 8 * MIB + 1].map(partCount)).toEqual([1, 1, 2]);
    expect(partCount(400 * 1024 * MIB)).toBeLessThan(10_000);
  });

  test('a writer waits for slow parts, and lost answers do no harm', async () => {
    const { s3, store } = await mockedStore();
    const content = randomBytes(41 * MIB);
    const lost = new Set();
    let written = 0;
    let stored = 0;
    let mostHeld = 0;
    s3.fault = (call) => {
      if (call.action === 'create' || call.action === 'head') return undefined;
      mostHeld = Math.max(mostHeld, written - stored);
      if (lost.size < lost.add(call.action).size) return call.perform() && cut(call);
      stored += call.body.length;
      return undefined;
    };
    const upload = await store.upload(URL);
    for (; written < content.length; written += MIB) await upload.write(content.subarray(written, written + MIB));
    await upload.finish();
    expect(content.equals(s3.objects.get('dir/key').body)).toBe(true);
    expect(mostHeld).toBeLessThanOrEqual(24 * MIB);
  });

  test('a refused part fails the upload, and its abort leaves nothing', async () => {
    const { s3, store } = await mockedStore();
    s3.failNext('part', 1, () => refuse(403, 'AccessDenied'));
    const upload = await store.upload(URL);
    await upload.write(Buffer.alloc(9 * MIB));
    await expect(upload.finish()).rejects.toThrow(OutputError);
    await upload.abort();
    expect([s3.objects.size, s3.uploads.size]).toEqual([0, 0]);
  });
});

describe('messages', () => {
  afterEach(() => vi.unstubAllEnvs());

  test('a denial names the flag that grants access, and is not retried', async () => {
    const { s3, store } = await withObject();
    s3.fault = () => refuse(403, 'AccessDenied');
    await expect(store.get(URL)).rejects.toThrow(/Cannot read .* denied.*--read s3:\/\/bucket/);
    await expect(store.stat(URL)).rejects.toThrow(InputError);
    await expect(store.put(URL, CONTENT)).rejects.toThrow(/Cannot write .* denied.*--write s3:\/\/bucket/);
    expect(s3.count('get')).toBe(1);
  });

  test('a save that may not write fails at its claim', async () => {
    const { s3, store } = await mockedStore();
    s3.failNext('create', 1, () => refuse(403, 'AccessDenied'));
    await expect(store.claimOutput(claimOf('s3://bucket/out'))).rejects.toThrow(/--write/);
  });

  test('a 403 for a missing key is told from a denial', async () => {
    const { s3, store } = await withObject();
    s3.fault = ({ action }) => (action === 'list' ? undefined : refuse(403, 'AccessDenied'));
    await expect(store.get('s3://bucket/dir/k')).rejects.toThrow(NotFoundError);
    expect(await store.stat('s3://bucket/dir')).toBeUndefined();
    await expect(store.get(URL)).rejects.toThrow(/--read/);
  });

  test('a missing bucket, and rejected credentials, are named', async () => {
    const { s3, store } = await mockedStore();
    await expect(store.list('s3://other/dir')).rejects.toThrow('the bucket s3://other does not exist');
    await expect(store.get('s3://other/key')).rejects.toThrow('the bucket s3://other does not exist');
    s3.fault = () => refuse(403, 'InvalidAccessKeyId');
    await expect(store.get(URL)).rejects.toThrow(/rejects the credentials/);
  });

  test.each([
    ['AWS_ACCESS_KEY_ID', /no AWS credentials.*AWS_PROFILE/],
    ['AWS_REGION', /Set AWS_REGION/],
  ])('without %s the message says what to set', async (variable, message) => {
    expect(process.env.AWS_EC2_METADATA_DISABLED).toBe('true');
    for (const source of [
      'CONTAINER_CREDENTIALS_RELATIVE_URI',
      'CONTAINER_CREDENTIALS_FULL_URI',
      'WEB_IDENTITY_TOKEN_FILE',
    ]) {
      vi.stubEnv(`AWS_${source}`, undefined);
    }
    vi.stubEnv('AWS_SHARED_CREDENTIALS_FILE', '/dev/null');
    vi.stubEnv('AWS_CONFIG_FILE', '/dev/null');
    vi.stubEnv(variable, undefined);
    const { s3, store } = await mockedStore();
    await expect(store.get(URL)).rejects.toThrow(message);
    expect(s3.log).toEqual([]);
  });

  test('an endpoint given by name is addressed by path', async () => {
    const { s3 } = await withObject();
    const { store } = await mockedStore({ endpoint: s3.endpoint.replace('127.0.0.1', 'localhost') });
    expect(await store.stat(URL)).toMatchObject({ size: CONTENT.length });
  });
});
