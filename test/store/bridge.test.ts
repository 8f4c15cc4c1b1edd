import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ThrottledError } from '../../src/errors.ts';
import { serveStore } from '../../src/store/bridge.ts';
import { StoreRouter } from '../../src/store/router.ts';
import { ROOT, scratchProject } from '../support/cli.ts';
import { claimOf, treeOf } from './conformance.ts';
import { mockedStore } from './s3-setup.ts';

const MIB = 2 ** 20;

const CLIENT = buildSync({
  stdin: { contents: "export * from './src/store/bridge.ts'", resolveDir: ROOT },
  bundle: true,
  platform: 'node',
  globalName: 'bridge',
  format: 'iife',
  write: false,
}).outputFiles[0].text;

/** Runs `task`, which closes over nothing, in a thread that blocks on `store`. */
function inThread(store, task, data?, options?) {
  const server = serveStore(store, options);
  const code = `${CLIENT}
    const { parentPort, workerData: { link, data } } = require('node:worker_threads');
    parentPort.postMessage((${task})(bridge.connectStore(link), data));`;
  const worker = new Worker(code, {
    eval: true,
    workerData: { link: server.link, data },
    transferList: [server.link.port],
  });
  onTestFinished(async () => {
    await worker.terminate();
    await server.close();
  });
  return { server, result: once(worker, 'message').then(([value]) => value) };
}

const rangesOf = (count: number, size: number) =>
  Array.from({ length: count }, (_, index) => ({ url: 's3://bucket/a', start: index * size, end: (index + 1) * size }));

test('a thread reads, uploads and stages on S3, and reaches local files by itself', async () => {
  const { store } = await mockedStore();
  const claim = claimOf('s3://bucket/out');
  await store.claimOutput(claim);
  const local = join(scratchProject({ file: 'LOCAL' }), 'file');
  const task = (blocking, { claim, local }) => {
    const upload = blocking.upload('s3://bucket/a');
    const reused = Buffer.alloc(300_000);
    for (const letter of 'abc') upload.write(reused.fill(letter));
    upload.finish();
    const remote = (start) => ({ url: 's3://bucket/a', start, end: start + 2 });
    const staged = blocking.stageOutput(claim, 'part', 'a0');
    staged.write(blocking.read(remote(0)));
    for (const bytes of blocking.readAhead([remote(299_999), { url: local, start: 0, end: 3 }, remote(899_999)])) {
      staged.write(bytes);
    }
    return [staged.finish(), blocking.get('s3://bucket/a').length];
  };
  const [staged, length] = await inThread(store, task, { claim, local }).result;
  await store.commitOutput(claim, [staged]);
  expect([length, await treeOf(store, claim.directory)]).toEqual([900_000, { part: 'aaabLOCc', _SUCCESS: '' }]);
});

test("a thread's local requests are counted, and never served", async () => {
  const router = new StoreRouter();
  const served = vi.spyOn(router, 'get');
  const path = join(scratchProject({ file: 'text' }), 'file');
  expect(await inThread(router, (blocking, url) => `${blocking.get(url)}`, path).result).toBe('text');
  expect([router.requests, served.mock.calls]).toEqual([{ put: 0, get: 1, list: 0 }, []]);
});

test('errors keep their class, and a failed write fails the upload', async () => {
  const { store } = await mockedStore();
  const finish = vi.fn();
  const upload = { write: () => Promise.reject(new ThrottledError('slow down')), finish, abort: async () => {} };
  vi.spyOn(store, 'upload').mockResolvedValue(upload);
  const task = (blocking) =>
    [
      () => blocking.get('s3://bucket/none'),
      () => {
        const failing = blocking.upload('s3://bucket/a');
        failing.write(Buffer.of(1));
        failing.finish();
      },
    ].map((call) => {
      try {
        return call();
      } catch (error) {
        return [error.constructor.name, error.retryable, error.url ?? error.message];
      }
    });
  expect(await inThread(store, task).result).toEqual([
    ['NotFoundError', false, 's3://bucket/none'],
    ['ThrottledError', true, 'slow down'],
  ]);
  expect(finish).not.toHaveBeenCalled();
});

test.each([
  [100, 16],
  [MIB, 4],
])('ranges of %i bytes are asked for %i at a time, and again after a reader is dropped', async (size, ahead) => {
  const read = vi.fn(async () => new Uint8Array(size));
  const task = (blocking, ranges) => {
    for (const reader of [blocking.readAhead(ranges), blocking.readAhead(ranges)]) {
      reader.next();
      reader.return();
    }
    return blocking.read(ranges[0]).length;
  };
  await inThread({ read }, task, rangesOf(100, size), { readAheadBytes: 4 * MIB }).result;
  expect(read).toHaveBeenCalledTimes(2 * ahead + 1);
});

test('many open readers all get their ranges in order, though replies overtake each other', async () => {
  const read = ({ start }) => sleep(start % 3, Uint8Array.of(start));
  const task = (blocking, ranges) => {
    const readers = Array.from({ length: 20 }, () => blocking.readAhead(ranges));
    return ranges.map(() => readers.map((reader) => reader.next().value[0]));
  };
  const expected = Array.from({ length: 20 }, (_, start) => Array(20).fill(start));
  expect(await inThread({ read }, task, rangesOf(20, 1)).result).toEqual(expected);
});

test('a writer is held back by a stalled upload, and closing frees the thread and aborts it later', async () => {
  let release: () => void;
  const upload = {
    write: vi.fn(
      () =>
        new Promise<void>((resolve) => {
          release = resolve;
        }),
    ),
    abort: vi.fn(),
  };
  const task = (blocking) => {
    const endless = blocking.upload('s3://bucket/a');
    for (let mebibytes = 0; ; mebibytes++) {
      try {
        endless.write(Buffer.alloc(2 ** 20));
      } catch (error) {
        return [error.name, mebibytes <= 2];
      }
    }
  };
  const { server, result } = inThread({ upload: async () => upload }, task);
  await vi.waitUntil(() => release, { timeout: 60_000 });
  await sleep(50);
  await server.close();
  expect(await result).toEqual(['TransientError', true]);
  release();
  await vi.waitUntil(() => upload.abort.mock.calls.length > 0, { timeout: 30_000 });
  expect([upload.write.mock.calls.length, upload.abort.mock.calls.length]).toEqual([1, 1]);
});
