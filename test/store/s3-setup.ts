import { onTestFinished } from 'vitest';
import { RequestCounter } from '../../src/store/requests.ts';
import type { S3Options } from '../../src/store/s3/connection.ts';
import { S3Store } from '../../src/store/s3/s3-store.ts';
import { MockS3 } from './mock-s3.ts';

/** A mock and a store on it, both closed when the test ends. `connect` gives further stores, as other jobs have. */
export async function mockedStore(options: S3Options = {}) {
  const s3 = await new MockS3().start();
  const counter = new RequestCounter();
  const connect = () => {
    const store = new S3Store(counter, { endpoint: s3.endpoint, backoffMs: 1, hedgeMs: 600_000, ...options });
    onTestFinished(() => store.close());
    return store;
  };
  onTestFinished(() => s3.stop());
  return { s3, counter, connect, store: connect() };
}
