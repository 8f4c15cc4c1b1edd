import { randomUUID } from 'node:crypto';
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { inject } from 'vitest';

/** Points this test file, and the processes that it starts, at the shared LocalStack. Gives its endpoint. */
export function useLocalStack(): string {
  const { endpoint } = inject('localstack');
  process.env.AWS_ENDPOINT_URL = endpoint;
  return endpoint;
}

/** Makes an empty bucket and gives its name. */
export async function createBucket(name = `test-${randomUUID()}`): Promise<string> {
  const s3 = new S3Client({ endpoint: useLocalStack() });
  await s3.send(new CreateBucketCommand({ Bucket: name }));
  s3.destroy();
  return name;
}
