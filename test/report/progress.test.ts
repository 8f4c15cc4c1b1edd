import { expect, test } from 'vitest';
import { ProgressTracker } from '../../src/report/progress.ts';
import { fold, MadeUpRun } from './made-up-run.ts';

const progressOf = (run: MadeUpRun) => fold(new ProgressTracker(), run).snapshot();

test('tells retries, backups and throttles apart, and sums each partition once', () => {
  const run = new MadeUpRun()
    .stage(0, 0, 3)
    .attempt(0, 0, 0, 1, { result: 'throttled' })
    .attempt(0, 0, 2, 1, { result: 'failed' })
    .attempt(0, 0, 4, 1, { reason: 'retry', skippedRecords: 2 })
    .attempt(0, 0, 6, 1, { reason: 'recompute', skippedRecords: 2 })
    .attempt(0, 1, 0, 9, { result: 'lost' })
    .attempt(0, 1, 5, 4, { reason: 'backup' })
    .attempt(0, 2, 0);

  const { stages, ...totals } = progressOf(run);

  expect(totals).toEqual({ tasks: 3, done: 2, running: 1, retried: 2, skippedRecords: 2 });
  expect(stages).toMatchObject([{ state: 'running', attempts: 6, backups: 1, throttled: 1, recordsIn: 200 }]);
});

test('opens a stage again when more of its partitions are wanted', () => {
  const run = new MadeUpRun().stage(0, 0, 1).attempt(0, 0, 0, 1).endStage(0, 2).stage(0, 3, 5);

  expect(progressOf(run).stages).toMatchObject([{ state: 'running', tasks: 5, done: 1, endedAt: undefined }]);
});

test('forgets the running attempts of a coordinator that is gone', () => {
  const run = new MadeUpRun().stage(0, 0, 2).attempt(0, 0, 0).coordinator(10).attempt(0, 1, 11);

  expect(progressOf(run).running).toBe(1);
});

test('blames only the stage whose task failed', () => {
  const run = new MadeUpRun()
    .stage(0, 0, 1)
    .stage(1, 0, 1)
    .attempt(0, 0, 0)
    .attempt(1, 0, 0, 5, { result: 'failed' })
    .end(6, 'failed');

  expect(progressOf(run)).toMatchObject({ running: 0, stages: [{ state: 'stopped' }, { state: 'failed' }] });
});
