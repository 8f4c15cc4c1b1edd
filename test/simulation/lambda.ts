import type { TaskFailure, TaskOutcome, TaskReply, TaskRequest } from '../../src/plan/messages.ts';
import { encodeValue } from '../../src/record/codec.ts';
import { failedReply } from '../../src/schedule/late-replies.ts';
import { sleep } from '../../src/schedule/patience.ts';
import { type SimulatedS3, TaskStore, Traffic } from './s3.ts';
import type { VirtualClock } from './virtual-clock.ts';

const WIRE_MS = 12;
const COLD_START_MS = 250;
const STOP_CHECK_MS = 2000;
const NEW_ENVIRONMENTS_PER_MS = 0.1;
const BURST_ENVIRONMENTS = 1000;

/** Does a task's work, and says how much CPU time it stands for. */
export type Work = (request: TaskRequest, store: TaskStore) => Promise<{ outcome: TaskOutcome; cpuMs: number }>;

/** What goes wrong with one attempt. */
export interface Fate {
  isThrottled?: boolean;
  /** The request is delivered twice. */
  isDuplicated?: boolean;
  delayMs?: number;
  /** It does all its work, and then ends like this. After a `crash` there is no late reply. */
  failure?: Partial<TaskFailure>;
}

export interface LambdaOptions {
  work: Work;
  /** For tasks: the account's limit, less the coordinator. */
  concurrency: number;
  timeoutMs: number;
  fate(request: TaskRequest): Fate;
}

/** The task function: concurrency and scaling limits, cold starts, the time limit, stop markers and late replies. */
export class SimulatedLambda {
  running = 0;
  #warm = 0;
  #environmentCredit = BURST_ENVIRONMENTS;
  #creditedAt: number;

  constructor(
    private readonly clock: VirtualClock,
    private readonly s3: SimulatedS3,
    readonly options: LambdaOptions,
  ) {
    this.#creditedAt = clock.now();
  }

  /** Nobody can stop the invocation, whatever becomes of the caller. */
  async invoke(request: TaskRequest): Promise<TaskReply> {
    const fate = this.options.fate(request);
    await sleep(this.clock, WIRE_MS);
    const first = this.#deliver(request, fate);
    if (fate.isDuplicated) void this.#deliver(request, {});
    const reply = await first;
    await sleep(this.clock, WIRE_MS);
    return reply;
  }

  async #deliver(request: TaskRequest, fate: Fate): Promise<TaskReply> {
    const coldStart = this.#warm === 0;
    if (fate.isThrottled || this.running >= this.options.concurrency || (coldStart && !this.#addEnvironment())) {
      return failedReply(failure({ kind: 'throttled', name: 'TooManyRequestsException' }));
    }
    if (!coldStart) this.#warm--;
    this.running++;
    const reply = await this.#execute(request, fate, coldStart);
    this.running--;
    this.#warm++;
    return reply;
  }

  #addEnvironment(): boolean {
    const earned = (this.clock.now() - this.#creditedAt) * NEW_ENVIRONMENTS_PER_MS;
    this.#environmentCredit = Math.min(BURST_ENVIRONMENTS, this.#environmentCredit + earned);
    this.#creditedAt = this.clock.now();
    if (this.#environmentCredit < 1) return false;
    this.#environmentCredit--;
    return true;
  }

  async #execute(request: TaskRequest, fate: Fate, coldStart: boolean): Promise<TaskReply> {
    const startedAt = this.clock.now();
    const store = new TaskStore(this.s3);
    // A cold worker fetches the job's code.
    if (coldStart) store.traffic.read(0);
    const done = await this.clock.exclusively(() => this.options.work(request, store));
    const neededMs = (coldStart ? COLD_START_MS : 0) + this.s3.admit(store.traffic) + done.cpuMs + (fate.delayMs ?? 0);
    const ending = (await this.#pass(neededMs, request, store.traffic)) ?? fate.failure;
    if (ending === fate.failure) store.publish();

    const outcome: TaskOutcome = ending ? { ok: false, failure: failure(ending) } : done.outcome;
    const billedMs = this.clock.now() - startedAt;
    const usage = { billedMs, coldStart, peakMemoryBytes: 0, requests: store.traffic.requests };
    const reply = { outcome, usage, logs: [] };
    if (ending?.kind !== 'crash') this.#storeIfLate(request, reply);
    return reply;
  }

  /** Lets the attempt's time go by. Says why, if it ended sooner. */
  async #pass(neededMs: number, request: TaskRequest, total: Traffic): Promise<Partial<TaskFailure> | undefined> {
    const { timeoutMs } = this.options;
    let leftMs = Math.min(neededMs, timeoutMs);
    for (; leftMs > STOP_CHECK_MS; leftMs -= STOP_CHECK_MS) {
      await sleep(this.clock, STOP_CHECK_MS);
      total.requests.get += request.stopUrls.length;
      this.s3.admit(trafficOf({ get: request.stopUrls.length }));
      if (request.stopUrls.some((url) => this.s3.find(url))) return { kind: 'stopped' };
    }
    await sleep(this.clock, leftMs);
    return neededMs > timeoutMs ? { kind: 'timeout', name: 'Sandbox.Timedout' } : undefined;
  }

  #storeIfLate({ lateReply }: TaskRequest, reply: TaskReply): void {
    if (!lateReply || this.clock.now() <= lateReply.after) return;
    reply.usage.requests.put++;
    this.s3.admit(trafficOf({ put: 1 }));
    const bytes = encodeValue(reply);
    this.s3.set(lateReply.url, { size: bytes.length, bytes });
  }
}

function failure(facts: Partial<TaskFailure>): TaskFailure {
  return { kind: 'error', name: 'Error', message: 'simulated', retryable: true, ...facts };
}

function trafficOf(requests: Partial<Traffic['requests']>): Traffic {
  const traffic = new Traffic();
  Object.assign(traffic.requests, requests);
  return traffic;
}
