import { fileURLToPath } from 'node:url';
import { FanfoldError } from '../errors.ts';
import type { JobClient } from '../job/client.ts';
import { resultValue } from '../job/result.ts';
import type { JobEvent } from '../report/events.ts';
import { type JobProgress, ProgressTracker } from '../report/progress.ts';
import { openClient, type Target } from './open-client.ts';

export interface RunJobOptions extends Target {
  /** The second argument of the job's function. */
  args?: string[];
  /** Aborting cancels the job. `runJob` then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called as stages and tasks start and end, a few times a second at most. */
  onProgress?(progress: JobProgress): void;
  /** Gets each line that the job prints, with the task that printed it if one did. By default they go to stderr. */
  onLog?(line: string, task?: { stage: number; partition: number }): void;
  /** Tasks at once. The local default is the number of cores. */
  workers?: number;
  /** Megabytes for each local worker. The default is 1769. */
  memoryMb?: number;
  /** As `spark.default.parallelism`. */
  parallelism?: number;
  /** Files to ship. The driver and the tasks find each at `sc.files(name)`. */
  files?: string[];
  /** The job fails when it has run this long. */
  timeoutSeconds?: number;
  /** The job fails when its estimated cost passes this. */
  maxCostUsd?: number;
}

/** A job that `runJob` started did not succeed. */
export class JobFailedError extends FanfoldError {
  override name = 'JobFailedError';

  constructor(
    message: string,
    /** For `fanfold logs`, `report` and `resume`. */
    readonly jobId: string,
    /** The name of the error that ended the job, such as `InputError`, `TypeError` or `JobTimeoutError`. */
    readonly reason: string,
  ) {
    super(message);
  }
}

/**
 * Runs a job file, as `fanfold run` does, and resolves to the value that the job returns. Instances of the job's own
 * classes arrive as plain objects. The job runs apart from the calling program, so several may run at once.
 *
 * @example
 * const words = await runJob<[string, number][]>('wordcount.ts', { args: ['book.txt'] });
 *
 * @throws {JobFailedError} when the job fails, or is cancelled from elsewhere.
 */
export async function runJob<T = unknown>(file: string | URL, options: RunJobOptions = {}): Promise<T> {
  const { args = [], signal } = options;
  signal?.throwIfAborted();
  const client = await openClient(options);
  try {
    const id = await client.start(file instanceof URL ? fileURLToPath(file) : file, {
      ...options,
      args,
      detach: false,
    });
    await followOrCancel(client, id, options);
    const { error } = await client.status(id);
    if (error) throw new JobFailedError(error.message, id, error.name);
    return resultValue(await client.result(id)) as T;
  } finally {
    await client.close();
  }
}

/** A job that its caller has given up on, or can no longer follow, is not left running. */
async function followOrCancel(client: JobClient, id: string, options: RunJobOptions): Promise<void> {
  const { signal, onProgress, onLog = printLine } = options;
  const tracker = new ProgressTracker();
  const deliver = (event: JobEvent) => {
    if (event.type === 'log') for (const line of event.lines) onLog(line, event.task);
    else tracker.add(event);
  };
  try {
    for await (const events of client.events(id, { follow: true, signal })) {
      events.forEach(deliver);
      if (events.some(({ type }) => /^(stage|attempt)-/.test(type))) onProgress?.(tracker.snapshot());
    }
    signal?.throwIfAborted();
  } catch (error) {
    await client.cancel(id);
    throw error;
  }
}

function printLine(line: string, task?: { stage: number; partition: number }): void {
  process.stderr.write(task ? `[stage ${task.stage}, partition ${task.partition}] ${line}\n` : `${line}\n`);
}
