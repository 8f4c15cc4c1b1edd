import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runJob, testContext } from '../../src/index.ts';
import { scratchProject } from '../support/cli.ts';
import { jobProject } from '../support/jobs.ts';
import { createBucket, useSharedStack } from '../support/localstack.ts';

test('testContext writes and reads S3', async () => {
  jobProject('');
  const url = `s3://${await createBucket()}/numbers`;
  const sc = testContext({ parallelism: 2 });
  await sc.range(0, 100).saveAsTextFile(url);
  expect(await sc.textFile(url).map(Number).sum()).toBe(4950);
});

test('runJob gives the real value from Lambda, where a path that the driver got holds in tasks', async () => {
  await useSharedStack();
  const { file } = jobProject(`const [script, data] = [sc.files('shout.sh'), sc.files('data.txt')];
  const lines = sc.parallelize([1], 1).map(() => fs.readFileSync(data, 'utf8'));
  return new Map([[fs.readFileSync(data, 'utf8'), [await lines.pipe([script]).first(), 1n]]]);`);
  const dir = scratchProject({ 'shout.sh': '#!/bin/sh\ntr a-z A-Z\n', 'data.txt': 'data' });
  const files = [join(dir, 'shout.sh'), join(dir, 'data.txt')];
  chmodSync(files[0], 0o755);
  expect(await runJob(file, { on: 'lambda', files })).toEqual(new Map([['data', ['DATA', 1n]]]));
});
