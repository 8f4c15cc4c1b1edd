import type { TaskMetrics } from '../plan/messages.ts';
import type { OperatorLabel } from '../plan/stage.ts';
import type { JobEvent } from './events.ts';

type StageStarted = Extract<JobEvent, { type: 'stage-started' }>;
type AttemptEnded = Extract<JobEvent, { type: 'attempt-ended' }>;

/** One stage so far. The metrics are the sums over its finished tasks, each counted once. */
export interface StageProgress extends TaskMetrics {
  id: number;
  kind: StageStarted['kind'];
  operators: OperatorLabel[];
  parents: number[];
  state: 'running' | 'succeeded' | 'failed' | 'stopped';
  tasks: number;
  done: number;
  running: number;
  /** Every attempt that a worker accepted, those under way included. */
  attempts: number;
  /** Attempts that repeated a failed task or made a lost block again. */
  retried: number;
  backups: number;
  /** Invokes that the platform refused. They are not attempts. */
  throttled: number;
  /** Epoch milliseconds. */
  startedAt: number;
  endedAt?: number;
}

/** How far a job is, as JSON. The counts are the sums over its stages. */
export interface JobProgress {
  tasks: number;
  done: number;
  running: number;
  retried: number;
  skippedRecords: number;
  stages: StageProgress[];
}

const NO_METRICS: TaskMetrics = {
  recordsIn: 0,
  recordsOut: 0,
  bytesIn: 0,
  bytesOut: 0,
  spilledBytes: 0,
  skippedRecords: 0,
};
const METRICS = Object.keys(NO_METRICS) as (keyof TaskMetrics)[];

/** Folds a job's events into its progress, in constant time an event. */
export class ProgressTracker {
  readonly #stages = new Map<number, StageProgress>();
  readonly #donePartitions = new Map<number, Set<number>>();
  readonly #openStages = new Set<StageProgress>();
  readonly #openAttempts = new Map<string, StageProgress>();
  readonly #hasFailedTask = new Set<StageProgress>();

  add(event: JobEvent): void {
    switch (event.type) {
      case 'stage-started':
        this.#startStage(event);
        break;
      case 'stage-ended':
        this.#endStage(this.#stages.get(event.stage), event.ok, event.at);
        break;
      case 'attempt-started':
        this.#startAttempt(event);
        break;
      case 'attempt-ended':
        this.#endAttempt(event);
        break;
      case 'coordinator-started':
        this.#abandonAttempts();
        break;
      case 'job-ended':
        this.#abandonAttempts();
        for (const stage of this.#openStages) this.#endStage(stage, false, event.at);
        break;
    }
  }

  stage(id: number): Readonly<StageProgress> | undefined {
    return this.#stages.get(id);
  }

  /** The stages that are under way, in the order they began. */
  runningStages(): Readonly<StageProgress>[] {
    return [...this.#openStages];
  }

  /** A copy, which later events leave alone. */
  snapshot(): JobProgress {
    const stages = Array.from(this.#stages.values(), (stage) => ({ ...stage }));
    const total = (count: Exclude<keyof JobProgress, 'stages'>) => stages.reduce((sum, stage) => sum + stage[count], 0);
    return {
      tasks: total('tasks'),
      done: total('done'),
      running: total('running'),
      retried: total('retried'),
      skippedRecords: total('skippedRecords'),
      stages,
    };
  }

  #startStage({ stage: id, kind, operators, parents, tasks, at }: StageStarted): void {
    let stage = this.#stages.get(id);
    if (!stage) {
      const counts = { done: 0, running: 0, attempts: 0, retried: 0, backups: 0, throttled: 0 };
      stage = { id, kind, operators, parents, state: 'running', tasks, ...counts, ...NO_METRICS, startedAt: at };
      this.#stages.set(id, stage);
      this.#donePartitions.set(id, new Set());
    }
    stage.tasks = Math.max(stage.tasks, tasks);
    stage.state = 'running';
    stage.endedAt = undefined;
    this.#openStages.add(stage);
  }

  #endStage(stage: StageProgress | undefined, ok: boolean, at: number): void {
    if (!stage) return;
    if (ok) stage.state = 'succeeded';
    else stage.state = this.#hasFailedTask.has(stage) ? 'failed' : 'stopped';
    stage.endedAt = at;
    this.#openStages.delete(stage);
  }

  #startAttempt(event: Extract<JobEvent, { type: 'attempt-started' }>): void {
    const stage = this.#stages.get(event.stage);
    if (!stage) return;
    this.#openAttempts.set(event.attempt, stage);
    stage.running++;
    countAttempt(stage, event.reason, 1);
  }

  #endAttempt(event: AttemptEnded): void {
    const stage = this.#stages.get(event.stage);
    if (!stage) return;
    if (this.#openAttempts.delete(event.attempt)) stage.running--;
    if (event.result === 'won') this.#finishTask(stage, event);
    else if (event.result === 'failed') this.#hasFailedTask.add(stage);
    else if (event.result === 'throttled') {
      stage.throttled++;
      countAttempt(stage, event.reason, -1);
    }
  }

  #finishTask(stage: StageProgress, { partition, metrics = NO_METRICS }: AttemptEnded): void {
    const done = this.#donePartitions.get(stage.id);
    if (!done || done.has(partition)) return;
    stage.done = done.add(partition).size;
    for (const metric of METRICS) stage[metric] += metrics[metric];
  }

  /** Their coordinator is gone, so they will never be heard of again. */
  #abandonAttempts(): void {
    for (const stage of this.#openAttempts.values()) stage.running--;
    this.#openAttempts.clear();
  }
}

function countAttempt(stage: StageProgress, reason: AttemptEnded['reason'], change: 1 | -1): void {
  stage.attempts += change;
  if (reason === 'backup') stage.backups += change;
  else if (reason !== 'first') stage.retried += change;
}
