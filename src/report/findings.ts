import type { AttemptRecord } from './attempts.ts';
import type { StageProgress } from './progress.ts';
import type { Measure, Spread } from './spread.ts';
import { formatBytes, formatDuration, plural } from './wording.ts';

/** Something about a stage that its author would want to know. */
export interface Finding {
  kind: 'skew' | 'straggler' | 'spill' | 'throttling' | 'skipped-records';
  stage: number;
  partition?: number;
  message: string;
  advice: string;
}

export interface MeasuredStage extends StageProgress {
  /** Empty until a task has run. */
  spread: Partial<Record<Measure, Spread>>;
}

/** A partition stands out at this many times the median, if the difference is also large enough to matter. */
const OUTLIER_RATIO = 3;
const STRAGGLER_MIN_EXCESS_MS = 1000;
const records = (count: number) => plural(count, 'record');
const SKEW_TESTS = [
  { measure: 'recordsIn', minExcess: 500, verb: 'read', format: records },
  { measure: 'bytesIn', minExcess: 1e6, verb: 'read', format: formatBytes },
  { measure: 'recordsOut', minExcess: 5000, verb: 'produced', format: records },
  { measure: 'bytesOut', minExcess: 1e6, verb: 'produced', format: formatBytes },
] as const;

export function diagnose(stage: MeasuredStage, attempts: AttemptRecord[]): Finding[] {
  const skew = findSkew(stage);
  const straggler = findStraggler(stage, attempts);
  const isExplainedBySkew = skew?.partition === straggler?.partition;
  const findings = [skew, isExplainedBySkew ? undefined : straggler, ...findPressure(stage)];
  return findings.filter((finding) => finding !== undefined);
}

function standsOut(spread: Spread | undefined, minExcess: number): spread is Spread {
  return !!spread && spread.max >= OUTLIER_RATIO * spread.median && spread.max - spread.median >= minExcess;
}

function findSkew(stage: MeasuredStage): Finding | undefined {
  for (const { measure, minExcess, verb, format } of SKEW_TESTS) {
    const spread = stage.spread[measure];
    if (!standsOut(spread, minExcess)) continue;
    const share = Math.round((100 * spread.max) / stage[measure]);
    return {
      kind: 'skew',
      stage: stage.id,
      partition: spread.maxPartition,
      message:
        `Stage ${stage.id} is skewed: partition ${spread.maxPartition} ${verb} ${format(spread.max)} ` +
        `(${share || 'under 1'}% of the stage), against a median of ${format(spread.median)}.`,
      advice:
        stage.parents.length > 0
          ? 'A few keys hold much of the data. Combine before the shuffle (reduceByKey, aggregateByKey), or salt those keys.'
          : 'The input is uneven. Split the largest file (a gzip file is read by one task), or call repartition().',
    };
  }
  return undefined;
}

function findStraggler(stage: MeasuredStage, attempts: AttemptRecord[]): Finding | undefined {
  const spread = stage.spread.durationMs;
  if (!standsOut(spread, STRAGGLER_MIN_EXCESS_MS)) return undefined;
  const own = attempts.filter((attempt) => attempt.partition === spread.maxPartition);
  const coldMs = attempts.filter((other) => other.coldStart && !own.includes(other)).map((other) => other.durationMs);
  const isJustCold = own.some((attempt) => attempt.coldStart) && coldMs.some((ms) => 2 * ms > spread.max);
  if (isJustCold) return undefined;
  return {
    kind: 'straggler',
    stage: stage.id,
    partition: spread.maxPartition,
    message:
      `Stage ${stage.id} has a straggler: partition ${spread.maxPartition} took ${formatDuration(spread.max)}, ` +
      `against a median of ${formatDuration(spread.median)}.`,
    advice: stragglerAdvice(own),
  };
}

function stragglerAdvice(attempts: AttemptRecord[]): string {
  if (attempts.some((attempt) => attempt.reason === 'backup' && attempt.result === 'won')) {
    return 'A backup attempt overtook it, so the worker was slow and not the data.';
  }
  const cold = attempts.some((attempt) => attempt.coldStart) ? 'It had a cold start. If that is not all, look' : 'Look';
  return `Its size does not explain that. ${cold} for costly records, or a slow service that it calls.`;
}

function* findPressure({ id, spilledBytes, throttled, skippedRecords }: MeasuredStage): Iterable<Finding> {
  if (spilledBytes > 0) {
    const message = `Stage ${id} spilled ${formatBytes(spilledBytes)} to disk.`;
    yield { kind: 'spill', stage: id, message, advice: 'More partitions or more --memory would keep it in memory.' };
  }
  if (throttled > 0) {
    const message = `Stage ${id} was throttled ${plural(throttled, 'time')}.`;
    const advice = "No work was lost. A higher Lambda concurrency quota would run more of the stage's tasks at once.";
    yield { kind: 'throttling', stage: id, message, advice };
  }
  if (skippedRecords > 0) {
    const message = `Stage ${id} skipped ${plural(skippedRecords, 'bad record')}.`;
    const advice = "Without onError: 'skip', the job stops at the first one and names its file and line.";
    yield { kind: 'skipped-records', stage: id, message, advice };
  }
}
