import type { TaskReply, TaskRequest } from '../../src/plan/messages.ts';
import { seededRandom } from '../../src/record/random.ts';
import type { JobEvent } from '../../src/report/events.ts';
import type { Clock } from '../../src/schedule/clock.ts';
import { Journal } from '../../src/schedule/journal.ts';
import type { SchedulerOptions } from '../../src/schedule/options.ts';
import { sleep } from '../../src/schedule/patience.ts';
import { Scheduler } from '../../src/schedule/scheduler.ts';
import { type LambdaOptions, SimulatedLambda, type Work } from './lambda.ts';
import { SimulatedS3 } from './s3.ts';
import { VirtualClock } from './virtual-clock.ts';

export const DATA_URL = 's3://bucket/scratch/job';
export const JOURNAL_URL = `${DATA_URL}/journal`;
const MAX_STALLS = 3;
const SIZES = { coordinatorMemoryMb: 3008, taskMemoryMb: 1769, taskDiskMb: 10_240 };

/** How long a coordinator lives. One that `dies` flushes nothing, and the job is resumed. */
export interface Life {
  ms: number;
  dies?: boolean;
}

export interface SimulationOptions extends Partial<LambdaOptions> {
  work: Work;
  seed?: number;
  /** The connections that a coordinator may hold. */
  capacity?: number;
  life?(generation: number): Life;
  onEvent?(event: JobEvent): void;
  scheduler?: Partial<SchedulerOptions>;
}

type Driver<T> = (scheduler: Scheduler) => Promise<T>;

/** The real scheduler on a simulated Lambda and S3, through as many coordinators as its job takes. */
export class Simulation {
  readonly clock = new VirtualClock();
  readonly random: () => number;
  readonly s3: SimulatedS3;
  readonly lambda: SimulatedLambda;
  generation = 0;
  peakConnections = 0;
  /** Timers that a scheduler still held after it had ended. */
  leakedTimers = 0;

  constructor(private readonly options: SimulationOptions) {
    this.random = seededRandom(options.seed ?? 1, 0);
    this.s3 = new SimulatedS3(this.clock, this.random);
    const defaults = { concurrency: 999, timeoutMs: 900_000, fate: () => ({}) };
    this.lambda = new SimulatedLambda(this.clock, this.s3, { ...defaults, ...options });
  }

  /** A second call resumes the same job. */
  run<T>(driver: Driver<T>): Promise<T> {
    return this.clock.run(this.#coordinateToTheEnd(driver));
  }

  pass(ms: number): Promise<void> {
    return this.clock.run(sleep(this.clock, ms));
  }

  async #coordinateToTheEnd<T>(driver: Driver<T>): Promise<T> {
    for (let stalls = 0; stalls < MAX_STALLS; ) {
      const ending = await this.#coordinate(driver);
      if ('value' in ending) return ending.value;
      stalls = ending.progressed ? 0 : stalls + 1;
    }
    throw new Error('The job makes no progress');
  }

  async #coordinate<T>(driver: Driver<T>): Promise<{ value: T } | { progressed: boolean }> {
    const life = this.options.life?.(this.generation + 1) ?? { ms: 870_000 };
    const clock = new MortalClock(this.clock);
    const startedAt = clock.now();
    const requests = { put: 0, get: 0, list: 0 };
    this.#emit({ type: 'coordinator-started', at: startedAt, platform: 'lambda', ...SIZES });
    const wire = new MortalClock(this.clock);
    const store = this.s3.store(wire, requests);
    const journal = await Journal.open({ store, clock, url: JOURNAL_URL, generation: ++this.generation });
    const scheduler = new Scheduler({
      ...{ jobId: 'job', store, clock, journal, dataUrl: DATA_URL, files: {}, env: {} },
      invoker: { capacity: this.options.capacity ?? 800, invoke: this.#connector(clock) },
      emit: (event) => this.#emit(event),
      bundleUrl: () => 's3://bucket/uploads/bundle',
      cancelUrl: 's3://bucket/jobs/job/cancel',
      lifetime: { handOverAt: clock.now() + life.ms, taskTimeoutMs: this.lambda.options.timeoutMs },
      ...this.options.scheduler,
    });
    try {
      return await this.#live(scheduler, driver, life);
    } finally {
      this.#emit({ type: 'coordinator-usage', at: clock.now(), billedMs: clock.now() - startedAt, requests });
      wire.die();
      const timers = clock.die();
      if (!life.dies) this.leakedTimers += timers;
    }
  }

  async #live<T>(scheduler: Scheduler, driver: Driver<T>, life: Life) {
    const timeUp = sleep(this.clock, life.ms).then(() => undefined);
    const ending = await Promise.race([Promise.allSettled([driver(scheduler)]).then(([result]) => result), timeUp]);
    if (!ending) return life.dies ? { progressed: true } : scheduler.handOver();
    await (ending.status === 'fulfilled' ? scheduler.finish() : scheduler.stop(ending.reason));
    if (ending.status === 'rejected') throw ending.reason;
    return { value: ending.value };
  }

  #connector(clock: MortalClock): (request: TaskRequest, signal: AbortSignal) => Promise<TaskReply> {
    const open = new Set<TaskRequest>();
    return (request, signal) =>
      new Promise<TaskReply>((resolve, reject) => {
        this.peakConnections = Math.max(this.peakConnections, open.add(request).size);
        signal.addEventListener('abort', () => {
          open.delete(request);
          reject(signal.reason);
        });
        this.lambda.invoke(request).then((reply) => {
          open.delete(request);
          if (clock.isAlive) resolve(reply);
        }, reject);
      });
  }

  #emit(event: JobEvent): void {
    this.options.onEvent?.(event);
  }
}

/** A coordinator's view of time, which ends with it. */
class MortalClock implements Clock {
  isAlive = true;
  readonly #cancels = new Set<() => void>();

  constructor(private readonly clock: Clock) {}

  now(): number {
    return this.clock.now();
  }

  after(ms: number, callback: () => void): () => void {
    const cancelTimer = this.clock.after(ms, () => {
      if (this.#cancels.delete(cancelTimer) && this.isAlive) callback();
    });
    this.#cancels.add(cancelTimer);
    return () => {
      this.#cancels.delete(cancelTimer);
      cancelTimer();
    };
  }

  /** Returns the number of timers that were still set. */
  die(): number {
    this.isAlive = false;
    return this.#cancels.size;
  }
}
