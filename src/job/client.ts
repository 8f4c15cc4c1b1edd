import { FanfoldError } from '../errors.ts';
import type { JobEvent } from '../report/events.ts';
import type { JobProgress } from '../report/progress.ts';

/** What the user chose for a job, and a resumed job keeps. */
export interface JobSettings {
  args: string[];
  /** Tasks at once. */
  workers?: number;
  /** For each local worker. */
  memoryMb?: number;
  parallelism?: number;
  /** Counted from the start, and afresh from each resume. So is `maxCostUsd`. */
  timeoutSeconds?: number;
  maxCostUsd?: number;
}

export interface StartOptions extends JobSettings {
  /** Local paths of the files to ship. */
  files?: string[];
  /** The job goes on when this process ends. On Lambda it always does. */
  detach?: boolean;
}

/** `lost`: its coordinator died without a word. All but the first two are final until the job is resumed. */
export type JobState = 'starting' | 'running' | 'succeeded' | 'failed' | 'cancelled' | 'lost';

export interface JobError {
  name: string;
  message: string;
}

/** JSON. Times are epoch milliseconds. */
export interface JobStatus {
  id: string;
  /** The job's file name, or the name it was published under. */
  name: string;
  args: string[];
  state: JobState;
  createdAt: number;
  endedAt?: number;
  progress: JobProgress;
  /** Why it failed, was cancelled or is lost. */
  error?: JobError;
}

export interface JobResult {
  /** The value as JSON text; `null` when the job returned nothing. */
  json: string;
  /** The value itself, for `resultValue`. Absent when only its JSON form can leave the driver. */
  encoded?: Uint8Array;
}

export interface EventOptions {
  /** Waits for more until the job has ended. The last event is then always `job-ended`, for a lost job too. */
  follow: boolean;
  /** Ends the iteration quietly. The job goes on. */
  signal?: AbortSignal;
}

/** What the commands and `runJob` see of either platform. An unknown id is an `UnknownJobError`. */
export interface JobClient {
  /** Bundles the job in this file and starts it. Gives its id. */
  start(file: string, options: StartOptions): Promise<string>;
  /** From the job's first event, in batches. A resumed job has a `job-ended` in the middle too. */
  events(id: string, options: EventOptions): AsyncIterable<JobEvent[]>;
  status(id: string): Promise<JobStatus>;
  /** A `JobStateError` unless the job has succeeded. */
  result(id: string): Promise<JobResult>;
  /** The newest first. */
  list(limit?: number): Promise<JobStatus[]>;
  /** Asks the job to stop, and does not wait for it. Does nothing to a job that has ended. */
  cancel(id: string): Promise<void>;
  /** Goes on from the journal. A `JobStateError` unless the job failed, was cancelled or is lost. */
  resume(id: string, options?: { detach?: boolean }): Promise<void>;
  /** Lets go of every handle. Cancels the jobs that run inside this process. */
  close(): Promise<void>;
}

export class UnknownJobError extends FanfoldError {
  override name = 'UnknownJobError';
}

/** The job is not in a state that allows what was asked. */
export class JobStateError extends FanfoldError {
  override name = 'JobStateError';
}

export const CANCELLED: JobError = { name: 'CancelledError', message: 'The job was cancelled.' };
