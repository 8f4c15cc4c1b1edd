// Reaches S3 and HDFS for the tasks of `testContext`, which block the calling thread.
import { type MessagePort, workerData } from 'node:worker_threads';
import { serveStore } from '../store/bridge.ts';
import { StoreRouter } from '../store/router.ts';

const { port, ready } = workerData as { port: MessagePort; ready: Int32Array };
const { link } = serveStore(new StoreRouter());
port.postMessage(link, [link.port]);
Atomics.store(ready, 0, 1);
Atomics.notify(ready, 0);
