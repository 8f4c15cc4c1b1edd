import type { AttemptRecord } from './attempts.ts';

export const MEASURES = ['durationMs', 'recordsIn', 'bytesIn', 'recordsOut', 'bytesOut', 'spilledBytes'] as const;
export type Measure = (typeof MEASURES)[number];

/** How a measure is spread over a stage's partitions. */
export interface Spread {
  min: number;
  p25: number;
  /** The lower of the middle two, so that one huge partition of two still stands out. */
  median: number;
  p75: number;
  max: number;
  /** The partition that has the `max`. */
  maxPartition: number;
}

/**
 * A measure by partition, from one stage's attempts. Sizes are the winner's. Time is the longest attempt's that did
 * not fail, since a straggler that a backup overtook is still a straggler.
 */
export function measureByPartition(attempts: AttemptRecord[], measure: Measure): Map<number, number> {
  const values = new Map<number, number>();
  for (const attempt of attempts) {
    const counts = measure === 'durationMs' ? attempt.result !== 'failed' : attempt.result === 'won';
    if (counts) values.set(attempt.partition, Math.max(values.get(attempt.partition) ?? 0, attempt[measure] ?? 0));
  }
  return values;
}

export function spreadOf(values: Map<number, number>): Spread | undefined {
  if (values.size === 0) return undefined;
  const sorted = [...values].sort((a, b) => a[1] - b[1] || b[0] - a[0]);
  const at = (share: number) => sorted[Math.floor(share * (sorted.length - 1))][1];
  const [maxPartition, max] = sorted[sorted.length - 1];
  return { min: at(0), p25: at(0.25), median: at(0.5), p75: at(0.75), max, maxPartition };
}
