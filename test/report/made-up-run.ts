import type { JobEvent } from '../../src/report/events.ts';

export const T0 = Date.UTC(2026, 0, 2, 3, 4, 5);
export const JOB = {
  id: 'job-1',
  name: 'job.ts',
  args: ['input.txt'],
  platform: 'lambda',
  state: 'succeeded',
} as const;

/** Writes the events of a job. Times are milliseconds from its start. */
export class MadeUpRun {
  readonly #events: JobEvent[] = [];
  #attempts = 0;

  constructor(sizes = {}) {
    this.coordinator(0, sizes);
  }

  /** In order of time, as a job gives them. */
  get events(): JobEvent[] {
    return this.#events.toSorted((a, b) => a.at - b.at);
  }

  add(at: number, event) {
    this.#events.push({ at: T0 + at, ...event });
    return this;
  }

  coordinator(at: number, sizes = {}) {
    const defaults = { platform: 'lambda', coordinatorMemoryMb: 1024, taskMemoryMb: 2048, taskDiskMb: 512 };
    return this.add(at, { type: 'coordinator-started', ...defaults, ...sizes });
  }

  stage(stage: number, at: number, tasks: number, more = {}) {
    const operators = [{ name: 'map', site: `job.ts:${stage + 1}` }];
    return this.add(at, { type: 'stage-started', stage, kind: 'shuffle', operators, parents: [], tasks, ...more });
  }

  /** Without `ms`, the attempt never ends. */
  attempt(stage: number, partition: number, at: number, ms?: number, more = {}) {
    const { reason = 'first', result = 'won', coldStart = false, requests, failure, ...metrics } = more;
    const ref = { stage, partition, attempt: `a${this.#attempts++}`, reason };
    this.add(at, { type: 'attempt-started', ...ref });
    if (ms === undefined) return this;
    const usage = { billedMs: ms, coldStart, peakMemoryBytes: 9e7, requests: { put: 0, get: 0, list: 0, ...requests } };
    const sizes = { recordsIn: 100, recordsOut: 10, bytesIn: 1000, bytesOut: 50, spilledBytes: 0, skippedRecords: 0 };
    const details = {
      won: { usage, metrics: { ...sizes, ...metrics } },
      failed: { usage, failure: { kind: 'error', name: 'Error', message: 'it broke', retryable: true, ...failure } },
    }[result];
    return this.add(at + ms, { type: 'attempt-ended', ...ref, startedAt: T0 + at, result, ...details });
  }

  endStage(stage: number, at: number, ok = true) {
    return this.add(at, { type: 'stage-ended', stage, ok });
  }

  end(at: number, state = 'succeeded') {
    return this.add(at, { type: 'job-ended', state });
  }
}

export function fold<T extends { add(event: JobEvent): void }>(folder: T, run: MadeUpRun): T {
  for (const event of run.events) folder.add(event);
  return folder;
}

/** Two stages of 5,000 tasks, 1,000 at once, with a failure, a backup and a skewed partition. */
export function tenThousandTasks(): MadeUpRun {
  const run = new MadeUpRun();
  for (const stage of [0, 1]) {
    const start = stage * 30_000;
    const freeAt = Array.from({ length: 1000 }, (_, lane) => start + lane);
    run.stage(stage, start, 5000, { parents: stage ? [0] : [], kind: stage ? 'result' : 'shuffle' });
    for (let partition = 0; partition < 5000; partition++) {
      const lane = partition % 1000;
      const ms = 3000 + ((partition * 7919) % 1201);
      const at = freeAt[lane];
      freeAt[lane] += ms + 20;
      if (stage === 0 && partition === 4500) {
        run
          .attempt(0, partition, at, 900, { result: 'failed' })
          .attempt(0, partition, at + 950, ms, { reason: 'retry' });
      } else if (stage === 0 && partition === 4700) {
        run.attempt(0, partition, at, 13_000, { result: 'lost' });
        run.attempt(0, partition, at + 10_000, 3000, { reason: 'backup' });
      } else if (stage === 1 && partition === 4321) run.attempt(1, partition, at, 12_000, { recordsIn: 900_000 });
      else run.attempt(stage, partition, at, ms, { coldStart: stage === 0 && partition < 1000 });
    }
    run.endStage(stage, start + 29_990);
  }
  return run.end(60_000);
}

/** An iterative job: each stage reads the one before it and a cached stage 0. */
export function longChain(stages: number): MadeUpRun {
  const run = new MadeUpRun();
  for (let stage = 0; stage < stages; stage++) {
    const parents = [...new Set(stage ? [0, stage - 1] : [])];
    run.stage(stage, stage * 20, 1, { parents, kind: stage ? 'shuffle' : 'cache' });
    run.attempt(stage, 0, stage * 20 + 1, 15, { recordsIn: stage + 1 }).endStage(stage, stage * 20 + 18);
  }
  return run.end(stages * 20);
}
