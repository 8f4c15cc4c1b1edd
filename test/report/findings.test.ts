import { expect, test } from 'vitest';
import { buildReport } from '../../src/report/run-report.ts';
import { JOB, MadeUpRun } from './made-up-run.ts';

/** The findings for one stage with these tasks. */
function findingsFor(...tasks) {
  const run = new MadeUpRun().stage(0, 0, tasks.length);
  for (const [partition, { ms = 100, ...more }] of tasks.entries()) run.attempt(0, partition, 0, ms, more);
  return buildReport(JOB, run.events).findings;
}

test('names a skewed partition once, though it is also slow', () => {
  expect(findingsFor({}, {}, { recordsIn: 9700, ms: 5000 }, {})).toMatchObject([
    {
      kind: 'skew',
      partition: 2,
      message: 'Stage 0 is skewed: partition 2 read 9,700 records (97% of the stage), against a median of 100 records.',
    },
  ]);
});

test.each([
  ['of two', [{}, { recordsIn: 5000 }]],
  ['among empty ones', [{ recordsIn: 0 }, { recordsIn: 5000 }, { recordsIn: 0 }]],
  ['with few but large records', [{}, { bytesIn: 5e7 }, {}]],
  ['that a join blows up', [{}, { recordsOut: 1e6 }, {}]],
])('finds the skewed partition %s', (_, tasks) => {
  expect(findingsFor(...tasks)).toMatchObject([{ kind: 'skew', partition: 1 }]);
});

test('names a straggler, also when a backup overtook it', () => {
  const run = new MadeUpRun()
    .stage(0, 0, 3)
    .attempt(0, 0, 0, 100)
    .attempt(0, 1, 0, 4100, { result: 'lost' })
    .attempt(0, 1, 4000, 100, { reason: 'backup' })
    .attempt(0, 2, 0, 100);

  expect(buildReport(JOB, run.events).findings).toMatchObject([
    { kind: 'straggler', partition: 1, advice: expect.stringContaining('backup') },
  ]);
});

test.each([
  ['even partitions', [{ recordsIn: 1e6 }, { recordsIn: 1.4e6 }, { recordsIn: 0.8e6 }]],
  [
    'differences too small to matter',
    [
      { recordsIn: 1, ms: 2 },
      { recordsIn: 90, ms: 300 },
      { recordsIn: 1, ms: 2 },
    ],
  ],
  ['a single task', [{ recordsIn: 1e9, ms: 60_000 }]],
  ['cold starts', [{ ms: 1500, coldStart: true }, { ms: 1400, coldStart: true }, {}, {}, {}]],
])('says nothing of %s', (_, tasks) => {
  expect(findingsFor(...tasks)).toEqual([]);
});

test('tells of spill and of skipped records', () => {
  expect(findingsFor({ spilledBytes: 2.5e9, skippedRecords: 1 }).map((finding) => finding.message)).toEqual([
    'Stage 0 spilled 2.5 GB to disk.',
    'Stage 0 skipped 1 bad record.',
  ]);
});
