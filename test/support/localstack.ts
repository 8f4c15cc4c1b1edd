import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { inject, vi } from 'vitest';
import { fanfold, jsonOf } from './cli.ts';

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

/** What `fanfold deploy` prints. */
export interface Stack {
  stack: string;
  region: string;
  url: string;
  bucket: string;
}

/** Runs `fanfold deploy` with these flags on the shared LocalStack. */
export async function deploy(...flags: string[]): Promise<Stack> {
  useLocalStack();
  return jsonOf(await fanfold(['deploy', ...flags], { cwd: tmpdir() }));
}

/** Jobs on the shared stack may read `input`, and read and write beneath `output`. Use keys of your own in them. */
export const GRANTED = { input: 's3://test-input', output: 's3://test-output/granted' };

async function deployShared(): Promise<Stack> {
  await Promise.all([createBucket('test-input'), createBucket('test-output')]);
  return deploy('--read', GRANTED.input, '--write', GRANTED.output);
}

/** The stack that `--on lambda` finds by default. Of all test files, the first to ask deploys it and the others wait. */
export async function useSharedStack(): Promise<Stack> {
  useLocalStack();
  const claim = join(inject('localstack').directory, 'stack');
  const outcome = join(claim, 'outcome.json');
  if (mkdirSync(claim, { recursive: true }) !== undefined) {
    const result = await deployShared().catch((error) => ({ error: error.message }));
    writeFileSync(`${outcome}.draft`, JSON.stringify(result));
    renameSync(`${outcome}.draft`, outcome);
  }
  await vi.waitUntil(() => existsSync(outcome), { timeout: 500_000, interval: 200 });
  const result = JSON.parse(readFileSync(outcome, 'utf8'));
  if (result.error) throw new Error(`The shared stack was not deployed: ${result.error}`);
  return result;
}
