import type { Stage, StageResults, StageRunner } from '../plan/stage.ts';
import { Chores } from './chores.ts';
import { Collector } from './collector.ts';
import { Dispatcher } from './dispatcher.ts';
import { Graph, obtain, type StageNode, type Task } from './graph.ts';
import { Ledger } from './ledger.ts';
import { storedUrl } from './losses.ts';
import type { SchedulerOptions } from './options.ts';
import { sleep } from './patience.ts';
import { Requests } from './requests.ts';

/** Time for the last invokes to be refused. A successor would wait in vain for the replies of those. */
const HAND_OVER_DRAIN_MS = 500;

/** Runs the stages of one run of a driver. It is ended by one of `finish`, `stop` and `handOver`. */
export class Scheduler implements StageRunner {
  readonly #options: SchedulerOptions;
  readonly #ledger: Ledger;
  readonly #graph: Graph;
  readonly #requests: Requests;
  readonly #chores: Chores;
  readonly #dispatcher: Dispatcher;
  readonly #collector: Collector;
  readonly #remembered = new Map<string, Promise<unknown>>();
  /** How many actions are under way on each result stage. */
  readonly #readers = new Map<StageNode, number>();
  /** The blocks of released caches. They are deleted when no task can be reading them. */
  readonly #garbage: string[] = [];
  #interruption = new AbortController();
  /** Set once the driver has returned or is being replaced. From then on, nothing fails and nothing new is answered. */
  #isSilent = false;

  constructor(options: SchedulerOptions) {
    this.#options = options;
    this.#ledger = new Ledger(options.journal);
    this.#graph = new Graph(this.#ledger);
    this.#requests = new Requests(options, this.#graph, this.#ledger);
    this.#chores = new Chores(options);
    this.#dispatcher = new Dispatcher(options, this.#graph, this.#ledger, this.#requests, this.#chores);
    this.#collector = new Collector(options, this.#graph, this.#ledger);
    options.journal.onError = (error) => this.#halt(error);
  }

  run(stage: Stage, partitions: number[]): Promise<StageResults> {
    return this.#unlessSilent(async () => {
      this.#interruption.signal.throwIfAborted();
      const node = this.#graph.nodeOf(stage);
      const tasks = partitions.map((partition) => node.task(partition));
      this.#readers.set(node, (this.#readers.get(node) ?? 0) + 1);
      try {
        return await this.#answer(node, tasks);
      } finally {
        this.#leave(node, tasks);
      }
    });
  }

  remember<T>(key: string, produce: () => Promise<T>): Promise<T> {
    const recallOrProduce = () =>
      this.#recallOrProduce(key, produce).catch((error) => {
        this.#remembered.delete(key);
        throw error;
      });
    return this.#unlessSilent(() => obtain(this.#remembered, key, recallOrProduce) as Promise<T>);
  }

  recall(key: string): unknown {
    return this.#ledger.values.get(key);
  }

  release(stage: Stage): void {
    const node = this.#graph.find(stage);
    if (!node) return;
    for (const task of node.tasks.values()) {
      const url = storedUrl(task);
      if (url) this.#garbage.push(url);
    }
    this.#dispatcher.discard(node);
    this.#sweep();
  }

  /** Fails the pending actions and stops their tasks. Later actions run as usual. */
  interrupt(error: unknown): void {
    if (this.#interruption.signal.aborted) return;
    this.#interruption.abort(error);
    this.#interruption = new AbortController();
    this.#dispatcher.failAll(error);
  }

  /** For a driver that has returned. Actions that it did not await never settle. Nothing is written afterwards. */
  async finish(): Promise<void> {
    this.#isSilent = true;
    this.#dispatcher.dropAll();
    await this.#windUp(this.#options.journal.close('discard'));
  }

  /**
   * Fails all actions, pending and to come, stops their tasks, and leaves the journal fit to resume from.
   * `remember` goes on working, because a save that fails has to note that it was aborted.
   */
  async stop(error: unknown): Promise<void> {
    await this.#halt(error);
    if (this.#options.journal.generation > 1) this.#stopOrphans();
    await this.#windUp(this.#options.journal.flush());
  }

  /**
   * Leaves the running tasks and the pending actions to the next coordinator. There is no progress when nothing new was
   * done, or when the driver took up none of its predecessor's work.
   */
  async handOver(): Promise<{ progressed: boolean }> {
    this.#isSilent = true;
    this.#dispatcher.pause();
    if (this.#dispatcher.hasAttempts) await sleep(this.#options.clock, HAND_OVER_DRAIN_MS);
    const hasWorked = this.#ledger.hasNewWork || this.#dispatcher.hasAttempts;
    const tasks = this.#dispatcher.leave().concat(this.#ledger.unfinished());
    this.#ledger.write({ type: 'left', tasks });
    await Promise.all([this.#options.journal.close('flush'), this.#chores.settled()]);
    return { progressed: hasWorked && this.#ledger.followsPredecessor };
  }

  async #answer(node: StageNode, tasks: Task[]): Promise<StageResults> {
    const { signal } = this.#interruption;
    for (let needed = tasks; ; ) {
      await this.#dispatcher.complete(node, needed);
      const collected = await this.#collector.collect(tasks, signal);
      if ('results' in collected) {
        node.hasAnswered = true;
        return collected;
      }
      if (this.#isSilent) return never();
      this.#dispatcher.losses.giveUp(collected.unreadable, 'its result is missing from the store, or corrupt');
      needed = [...new Set([...tasks, ...collected.unreadable])];
    }
  }

  #leave(node: StageNode, tasks: Task[]): void {
    const readers = (this.#readers.get(node) ?? 1) - 1;
    if (readers > 0) this.#readers.set(node, readers);
    else {
      this.#readers.delete(node);
      for (const { partition } of tasks) this.#ledger.forgetResult(node.record, partition);
    }
    this.#sweep();
  }

  #sweep(): void {
    if (this.#garbage.length > 0 && this.#readers.size === 0 && !this.#isSilent) {
      this.#chores.remove(this.#garbage.splice(0));
    }
  }

  async #recallOrProduce<T>(key: string, produce: () => Promise<T>): Promise<T> {
    if (this.#ledger.values.has(key)) return this.#ledger.values.get(key) as T;
    const value = await produce();
    this.#ledger.write({ type: 'value', key, value });
    await this.#options.journal.flush();
    return value;
  }

  /** A failure during a hand-over would make the driver undo work that the next coordinator counts on. */
  #unlessSilent<T>(work: () => Promise<T>): Promise<T> {
    return this.#isSilent ? never() : work().catch((error) => (this.#isSilent ? never() : Promise.reject(error)));
  }

  async #halt(error: unknown): Promise<void> {
    this.#interruption.abort(error);
    this.#dispatcher.pause();
    // The call may have come from `emit`, in the middle of a step.
    await Promise.resolve();
    this.#dispatcher.failAll(this.#interruption.signal.reason);
  }

  /** Those that an earlier coordinator left, and that this driver had not come to. */
  #stopOrphans(): void {
    const orphans = this.#ledger.unfinished().flatMap((task) => task.orphans);
    for (const url of new Set(orphans.map((orphan) => orphan.stopUrl))) this.#chores.putMarker(url);
    this.#ledger.write({ type: 'left', tasks: [] });
  }

  async #windUp(journalWritten: Promise<void>): Promise<void> {
    await Promise.allSettled([journalWritten, this.#chores.settled(), this.#requests.settled()]);
    await journalWritten;
  }
}

function never(): Promise<never> {
  return new Promise(() => undefined);
}
