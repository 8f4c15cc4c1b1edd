import type { TaskFailure, TaskMetrics } from '../plan/messages.ts';
import type { AttemptRef, JobEvent } from './events.ts';

/** One attempt at one partition, as the timeline shows it. */
export interface AttemptRecord extends Omit<AttemptRef, 'attempt'>, Partial<TaskMetrics> {
  /** `lost` also covers an attempt whose coordinator ended first. */
  result: 'won' | 'lost' | 'failed' | 'running';
  /** From the start of the job. */
  startMs: number;
  durationMs: number;
  coldStart: boolean;
  peakMemoryBytes?: number;
  failure?: TaskFailure;
}

/** Pairs each attempt's start with its end, in the order they began. Throttled invokes are not attempts. */
export function listAttempts(events: JobEvent[], startedAt: number, endedAt: number): AttemptRecord[] {
  const attempts = new Map<string, AttemptRecord>();
  const open = new Set<AttemptRecord>();
  const closeOpen = (at: number, result: AttemptRecord['result']) => {
    for (const record of open) Object.assign(record, { result, durationMs: at - startedAt - record.startMs });
    open.clear();
  };
  const begin = ({ stage, partition, reason, attempt }: AttemptRef, at: number) => {
    const timing = { startMs: at - startedAt, durationMs: 0, coldStart: false };
    const record: AttemptRecord = { stage, partition, reason, result: 'running', ...timing };
    attempts.set(attempt, record);
    open.add(record);
    return record;
  };

  for (const event of events) {
    if (event.type === 'attempt-started') begin(event, event.at);
    else if (event.type === 'coordinator-started' || event.type === 'job-ended') closeOpen(event.at, 'lost');
    else if (event.type === 'attempt-ended') {
      const record = attempts.get(event.attempt) ?? begin(event, event.startedAt);
      open.delete(record);
      if (event.result === 'throttled') attempts.delete(event.attempt);
      else {
        Object.assign(record, event.metrics);
        record.result = event.result;
        record.durationMs = event.at - event.startedAt;
        record.coldStart = event.usage?.coldStart ?? false;
        record.peakMemoryBytes = event.usage?.peakMemoryBytes;
        record.failure = event.failure;
      }
    }
  }
  closeOpen(endedAt, 'running');
  return [...attempts.values()];
}

export function groupByStage(attempts: AttemptRecord[]): Map<number, AttemptRecord[]> {
  const groups = new Map<number, AttemptRecord[]>();
  for (const attempt of attempts) {
    const group = groups.get(attempt.stage);
    if (group) group.push(attempt);
    else groups.set(attempt.stage, [attempt]);
  }
  return groups;
}
