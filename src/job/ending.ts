import { CANCELLED, type JobError, type JobResult, type JobSettings } from './client.ts';
import type { Headway } from './records.ts';

const MOST_STALLS = 3;

/** How one coordinator's part in a job ends. */
export type Ending =
  | { state: 'succeeded'; result: JobResult }
  | { state: 'failed' | 'cancelled'; error: JobError }
  /** It hands over to the next. */
  | { state: 'starting'; headway: Headway };

export const CANCELLATION: Ending = { state: 'cancelled', error: CANCELLED };

/** The ending of a job that has passed its `--timeout` or its `--max-cost`. */
export function overrun(
  id: string,
  settings: JobSettings,
  spent: { seconds: number; usd: number },
): Ending | undefined {
  const { timeoutSeconds = Infinity, maxCostUsd = Infinity } = settings;
  const failure = (name: string, reason: string): Ending => {
    const message = `The job was stopped: ${reason}. \`fanfold resume ${id}\` gives it as much again.`;
    return { state: 'failed', error: { name, message } };
  };
  if (spent.seconds > timeoutSeconds) {
    return failure('JobTimeoutError', `it timed out, having run for its --timeout of ${timeoutSeconds} s`);
  }
  if (spent.usd > maxCostUsd) {
    return failure('CostLimitError', `its estimated cost passed its --max-cost of $${maxCostUsd}`);
  }
  return undefined;
}

/** Hands over, unless that has stopped getting the job anywhere. */
export function handOver(before: Headway | undefined, actionsDone: number, tasksProgressed: boolean): Ending {
  const { actions = 0, stalls: earlierStalls = 0 } = before ?? {};
  const stalls = tasksProgressed || actionsDone > actions ? 0 : earlierStalls + 1;
  if (stalls < MOST_STALLS) return { state: 'starting', headway: { actions: Math.max(actions, actionsDone), stalls } };
  const message =
    `The job made no progress under ${MOST_STALLS} coordinators in a row. Each runs the driver again from its start, ` +
    "so the driver's own work and waiting must fit in one coordinator's time, and its actions must be the same each " +
    'time. Move slow work into tasks, and keep the clock and random numbers out of what functions capture.';
  return { state: 'failed', error: { name: 'NoProgressError', message } };
}
