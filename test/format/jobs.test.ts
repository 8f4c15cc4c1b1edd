import { expect, test } from 'vitest';
import { jsonOf, runJobText } from '../support/cli.ts';
import { ROUND_TRIP_SUMS, ROUND_TRIPS } from './every-format.ts';

test('a job saves and reads every format', async () => {
  expect(jsonOf(await runJobText(ROUND_TRIPS, ['out']))).toEqual(ROUND_TRIP_SUMS);
});

const COUNT = "export default (sc, [onError]) => sc.csvFile('in.csv', { onError }).count();";
const files = { 'in.csv': 'a,b\n1,2\n3\n4,5\n6\n' };

test('a bad record fails the job with its place', async () => {
  const { status, stderr } = await runJobText(COUNT, ['fail'], { files });
  expect(status).toBe(1);
  expect(stderr).toMatch(/in\.csv, line [35]: the row has 1 field/);
});

test('skipped records are reported', async () => {
  const result = await runJobText(COUNT, ['skip'], { files });
  expect(jsonOf(result)).toBe(2);
  expect(result.stderr).toMatch(/2 bad records/);
});
