import { expect, test } from 'vitest';
import { jsonOf, runJobText } from '../support/cli.ts';
import { createBucket } from '../support/localstack.ts';
import { ROUND_TRIP_SUMS, ROUND_TRIPS } from './every-format.ts';

test('a job saves and reads every format on S3', async () => {
  expect(jsonOf(await runJobText(ROUND_TRIPS, [`s3a://${await createBucket()}/out`]))).toEqual(ROUND_TRIP_SUMS);
});
