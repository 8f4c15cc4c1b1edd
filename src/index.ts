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
export * from './job-api.ts';
export { JobFailedError, type RunJobOptions, runJob } from './library/run-job.ts';
export { type TestContextOptions, testContext } from './library/test-context.ts';
export type { JobProgress, StageProgress } from './report/progress.ts';
