import type { TaskFailure, TaskReply } from '../plan/messages.ts';
import { decodeValue } from '../record/codec.ts';
import type { Store } from '../store/store.ts';
import type { Clock } from './clock.ts';
import type { Orphan } from './journal.ts';
import { mapFewAtOnce, patiently } from './patience.ts';

const POLL_MS = 1000;

const NO_REPLY: TaskFailure = {
  kind: 'timeout',
  name: 'TimeoutError',
  message:
    'The task left no reply within its time limit: it timed out, or died after its coordinator had handed over. ' +
    'Use more partitions, so that each task has less to do.',
  retryable: true,
};

/** For an attempt whose own account of itself is not to be had. */
export function failedReply(failure: TaskFailure): TaskReply {
  const usage = { billedMs: 0, coldStart: false, peakMemoryBytes: 0, requests: { put: 0, get: 0, list: 0 } };
  return { outcome: { ok: false, failure }, usage, logs: [] };
}

interface Watch {
  orphan: Orphan;
  resolve(reply: TaskReply): void;
  reject(error: unknown): void;
}

/** Waits for the replies of attempts that an earlier coordinator started: one listing a second for all of them. */
export class LateReplies {
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #watches = new Set<Watch>();
  #cancelPoll: (() => void) | undefined;

  constructor(store: Store, clock: Clock) {
    this.#store = store;
    this.#clock = clock;
  }

  /** Never settles after an abort. */
  wait(orphan: Orphan, signal: AbortSignal): Promise<TaskReply> {
    return new Promise((resolve, reject) => {
      const watch = { orphan, resolve, reject };
      this.#watches.add(watch);
      signal.addEventListener('abort', () => this.#forget(watch));
      this.#cancelPoll ??= this.#clock.after(0, () => this.#poll());
    });
  }

  #forget(watch: Watch): void {
    this.#watches.delete(watch);
    if (this.#watches.size > 0) return;
    this.#cancelPoll?.();
    this.#cancelPoll = undefined;
  }

  async #poll(): Promise<void> {
    const watches = [...this.#watches];
    try {
      const now = this.#clock.now();
      const present = await this.#listReplies(watches);
      await mapFewAtOnce(watches, async (watch) => {
        const { replyUrl, deadBy } = watch.orphan;
        if (!present.has(replyUrl) && now < deadBy) return;
        watch.resolve(present.has(replyUrl) ? await this.#read(replyUrl) : failedReply(NO_REPLY));
        this.#watches.delete(watch);
      });
    } catch (error) {
      for (const watch of watches) if (this.#watches.delete(watch)) watch.reject(error);
    }
    this.#cancelPoll?.();
    this.#cancelPoll = this.#watches.size > 0 ? this.#clock.after(POLL_MS, () => this.#poll()) : undefined;
  }

  async #listReplies(watches: Watch[]): Promise<Set<string>> {
    const directories = new Set(watches.map(({ orphan: { replyUrl } }) => replyUrl.replace(/\/[^/]*$/, '')));
    const listings = await mapFewAtOnce([...directories], (url) => patiently(this.#clock, () => this.#store.list(url)));
    return new Set(listings.flatMap((listing) => listing?.files.map((file) => file.url) ?? []));
  }

  async #read(url: string): Promise<TaskReply> {
    return decodeValue(await patiently(this.#clock, () => this.#store.get(url))) as TaskReply;
  }
}
