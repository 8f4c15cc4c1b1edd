import { afterAll, beforeAll } from 'vitest';
import { StoreRouter } from '../../src/store/router.ts';
import { createBucket } from '../support/localstack.ts';
import { describeStore } from './conformance.ts';

const store = new StoreRouter();
let bucket: string;
beforeAll(async () => {
  bucket = await createBucket();
});
afterAll(() => store.close());

describeStore('S3 on LocalStack', () => ({ store, root: `s3://${bucket}` }));
