export {
  ArgumentError,
  CannotTravelError,
  FanfoldError,
  InputError,
  LimitError,
  OutputError,
  TransientError,
  UsageError,
} from './errors.ts';
export type { InputPath } from './format/file-source.ts';
export type * from './format/read-options.ts';
export type * from './format/save-options.ts';
export type { HBaseRow, HBaseTableOptions } from './hbase/table.ts';
export * from './job-api.ts';
export { JobFailedError, type RunJobOptions, runJob } from './library/run-job.ts';
export { type TestContextOptions, testContext } from './library/test-context.ts';
export type { Partitioner } from './plan/partitioning.ts';
export type { Accumulator } from './rdd/accumulator.ts';
export type { Broadcast } from './rdd/broadcast.ts';
export type { Context } from './rdd/context.ts';
export type { By, RDD } from './rdd/rdd.ts';
export type { Stats } from './rdd/statistics.ts';
export type { Comparator } from './record/order.ts';
export type { JobProgress, StageProgress } from './report/progress.ts';
