import { MessageChannel, receiveMessageOnPort, SHARE_ENV, Worker } from 'node:worker_threads';
import { builtFile } from '../built-file.ts';
import { TransientError } from '../errors.ts';
import type { BlockingStore } from '../store/blocking-store.ts';
import { connectStore } from '../store/bridge.ts';
import { LocalBlockingStore } from '../store/local-blocking-store.ts';
import { isLocalUrl } from '../store/url.ts';

const LONGEST_START_MS = 30_000;

const local = new LocalBlockingStore();
let bridged: BlockingStore | undefined;

/** For tasks in the calling thread. The first remote URL starts a helper thread, which keeps no process alive. */
export const inProcessStore: BlockingStore = {
  get: (url) => storeFor(url).get(url),
  read: (range) => storeFor(range.url).read(range),
  readAhead: (ranges) => storeFor(ranges.find(({ url }) => !isLocalUrl(url))?.url ?? '/').readAhead(ranges),
  upload: (url) => storeFor(url).upload(url),
  stageOutput: (claim, name, attempt) => storeFor(claim.directory).stageOutput(claim, name, attempt),
};

function storeFor(url: string): BlockingStore {
  if (isLocalUrl(url)) return local;
  bridged ??= startHelper();
  return bridged;
}

function startHelper(): BlockingStore {
  const { port1, port2: port } = new MessageChannel();
  const ready = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const workerData = { port, ready };
  new Worker(builtFile('store-thread.js'), { workerData, transferList: [port], env: SHARE_ENV, execArgv: [] }).unref();
  Atomics.wait(ready, 0, 0, LONGEST_START_MS);
  const received = receiveMessageOnPort(port1);
  if (!received) throw new TransientError('The thread that reaches S3 and HDFS did not start.');
  return connectStore(received.message);
}
