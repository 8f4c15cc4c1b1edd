import { tmpdir } from 'node:os';
import { inProcessShipping } from '../../src/closure/in-process.ts';
import type { Receiver } from '../../src/closure/shipping.ts';
import type { TaskRequest } from '../../src/plan/messages.ts';
import { Context } from '../../src/rdd/context.ts';
import { executeTask } from '../../src/task/execute.ts';
import type { Fate, Work } from './lambda.ts';
import type { SimulatedS3 } from './s3.ts';
import { DATA_URL, type Life, Simulation, type SimulationOptions } from './simulation.ts';

const TIMEOUT_MS = 40_000;
/** One fewer than would rightly fail the job. */
const MOST_MISHAPS = 3;

/** Runs a job through the real `Context` and real tasks, while a seed decides what goes wrong. */
export class Chaos {
  readonly simulation: Simulation;
  /** What went wrong, and how often. */
  readonly mishaps = new Map<string, number>();
  readonly #receivers = new Map<number, Receiver>();
  readonly #failures = new Map<string, number>();
  #losses = 0;

  /** `rate` is roughly the share of attempts that meet each kind of fault. */
  constructor(
    seed: number,
    private readonly rate: number,
    options: Partial<SimulationOptions> = {},
  ) {
    this.simulation = new Simulation({
      seed,
      work: this.#work,
      fate: (request) => this.#fate(request),
      life: (generation) => this.#life(generation),
      timeoutMs: TIMEOUT_MS,
      capacity: [2, 5, 800][seed % 3],
      concurrency: seed % 4 === 0 ? 3 : 999,
      ...options,
    });
  }

  run<T>(job: (sc: Context) => Promise<T>): Promise<T> {
    return this.simulation.run((runner) => {
      const { shipper, receiver } = inProcessShipping();
      this.#receivers.set(this.simulation.generation, receiver);
      const store = this.simulation.s3.store(this.simulation.clock, { put: 0, get: 0, list: 0 });
      const paths = { resolvePath: String, filePath: String, checkpointsUrl: 's3://bucket/checkpoints' };
      const parallelism = { defaultParallelism: 4, isParallelismSet: false };
      return job(new Context({ jobId: 'job', runner, shipper, store, ...paths, ...parallelism }));
    });
  }

  #happens(mishap: string, rate = this.rate): boolean {
    if (this.simulation.random() >= rate) return false;
    this.mishaps.set(mishap, (this.mishaps.get(mishap) ?? 0) + 1);
    return true;
  }

  #life(generation: number): Life {
    if (generation > 1 && this.#losses < MOST_MISHAPS && this.#happens('expiry', 0.05)) {
      this.#losses++;
      this.simulation.s3.remove(`${DATA_URL}/blocks`);
    }
    const ms = 1000 + this.simulation.random() * 3000 * generation;
    return { ms, dies: this.#happens('coordinator death', 0.2) };
  }

  #fate({ stage, partition }: TaskRequest): Fate {
    if (this.#happens('throttle')) return { isThrottled: true };
    const task = `${stage}:${partition}`;
    const failures = this.#failures.get(task) ?? 0;
    const failing = failures < MOST_MISHAPS ? this.#failure() : undefined;
    if (failing) this.#failures.set(task, failures + 1);
    const delayMs = this.simulation.random() * (this.#happens('delay') ? 20_000 : 300);
    return { delayMs, isDuplicated: this.#happens('duplicate'), ...failing };
  }

  #failure(): Fate | undefined {
    if (this.#happens('death')) return { failure: { kind: 'crash' } };
    if (this.#happens('timeout', this.rate / 4)) return { delayMs: 2 * TIMEOUT_MS };
    return this.#happens('error') ? { failure: { kind: 'error' } } : undefined;
  }

  readonly #work: Work = async (request, store) => {
    const urls = request.inputs.flat().flatMap((location) => ('url' in location ? location.url : []));
    if (urls.length > 0) this.#damage(store.s3, urls[Math.floor(this.simulation.random() * urls.length)]);
    // These jobs are so small that all would ride in replies, where nothing can happen to it.
    const inlineLimit = this.simulation.random() < 0.8 ? 0 : request.output.inlineLimit;
    const receiver = this.#receivers.get(Number.parseInt(request.attempt, 10)) as Receiver;
    const worker = { store, receiver, scratchDir: tmpdir(), memoryMb: 1769, filePath: String };
    return {
      outcome: await executeTask({ ...request, output: { ...request.output, inlineLimit } }, worker),
      cpuMs: 50,
    };
  };

  #damage(s3: SimulatedS3, url: string): void {
    const bytes = s3.find(url)?.bytes;
    if (!bytes || this.#losses >= MOST_MISHAPS) return;
    if (this.#happens('lost block')) s3.remove(url);
    else if (this.#happens('corrupt block')) bytes[Math.floor(this.simulation.random() * bytes.length)] ^= 0x10;
    else return;
    this.#losses++;
  }
}
