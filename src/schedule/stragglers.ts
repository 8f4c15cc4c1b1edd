import type { Attempts } from './attempts.ts';
import { obtain, type StageNode, type Task } from './graph.ts';

const MIN_AGE_MS = 3000;
const TIMES_THE_MEDIAN = 3;

/** The tasks whose only attempt has run far longer than most of their stage, oldest first. */
export function findStragglers(attempts: Attempts, now: number): Task[] {
  const thresholds = new Map<StageNode, number>();
  const stragglers: Task[] = [];
  for (const { task, startedAt } of attempts.running) {
    const age = now - startedAt;
    if (age < MIN_AGE_MS || !task.node.allowsBackups || attempts.of(task).length > 1) continue;
    if (age >= obtain(thresholds, task.node, () => TIMES_THE_MEDIAN * medianMs(task.node))) stragglers.push(task);
  }
  return stragglers;
}

/** Infinite until half the tasks have finished: the first to finish are no fair sample. */
function medianMs({ record, tasks }: StageNode): number {
  if (record.finished.size * 2 < tasks.size) return Number.POSITIVE_INFINITY;
  const durations = Float64Array.from(record.finished.values(), (finished) => finished.durationMs).sort();
  return durations[durations.length >> 1];
}
