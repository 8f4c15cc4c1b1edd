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
  /** Once it has ended: what a call gets in place of an answer. */
  #refuse: (() => Promise<never>) | undefined;

  constructor(options: SchedulerOptions) {
    this.#options = options;
    this.#ledger = new Ledger(options.journal);
    this.#graph = new Graph(this.#ledger);
    this.#requests = new Requests(options, this.#graph, this.#ledger);
    this.#chores = new Chores(options);
    this.#dispatcher = new Dispatcher(options, this.#graph, this.#ledger, this.#requests, this.#chores);
    this.#collector = new Collector(options, this.#graph, this.#ledger);
    options.journal.onError = (error) => this.#fail(error);
  }

  async run(stage: Stage, partitions: number[]): Promise<StageResults> {
    if (this.#refuse) return this.#refuse();
    const node = this.#graph.nodeOf(stage);
    const tasks = partitions.map((partition) => node.task(partition));
    this.#readers.set(node, (this.#readers.get(node) ?? 0) + 1);
    try {
      return await this.#answer(node, tasks);
    } finally {
      this.#leave(node, tasks);
    }
  }

  remember<T>(key: string, produce: () => Promise<T>): Promise<T> {
    if (this.#refuse) return this.#refuse();
    return obtain(this.#remembered, key, () =>
      this.#recall(key, produce).catch((error) => {
        this.#remembered.delete(key);
        throw error;
      }),
    ) as Promise<T>;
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
    this.#interruption.abort(error);
    this.#interruption = new AbortController();
    this.#dispatcher.failAll(error);
  }

  /** For a driver that has returned. Actions that it did not await never settle. */
  async finish(): Promise<void> {
    this.#end(never);
    this.#dispatcher.dropAll();
    await this.#close('discard');
  }

  /** Fails all actions, pending and to come, stops their tasks, and leaves the journal fit to resume from. */
  async stop(error: unknown): Promise<void> {
    this.#end(() => Promise.reject(error));
    // It may have been called from `emit`, in the middle of a step.
    await sleep(this.#options.clock, 0);
    this.interrupt(error);
    // The actions may have last things to journal as they fail.
    await sleep(this.#options.clock, 0);
    await this.#close('flush');
  }

  /**
   * Leaves the running tasks and the pending actions to the next coordinator. There is no progress when nothing new was
   * done, or when the driver took up none of its predecessor's work.
   */
  async handOver(): Promise<{ progressed: boolean }> {
    this.#end(never);
    if (this.#dispatcher.hasAttempts) await sleep(this.#options.clock, HAND_OVER_DRAIN_MS);
    const hasWorked = this.#ledger.hasNewWork || this.#dispatcher.hasAttempts;
    const tasks = this.#dispatcher.leave().concat(this.#ledger.unfinished());
    this.#ledger.write({ type: 'left', tasks });
    await this.#options.journal.close('flush');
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
      if (this.#refuse) return this.#refuse();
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
    if (this.#garbage.length > 0 && this.#readers.size === 0 && !this.#refuse) {
      this.#chores.remove(this.#garbage.splice(0));
    }
  }

  async #recall<T>(key: string, produce: () => Promise<T>): Promise<T> {
    if (this.#ledger.values.has(key)) return this.#ledger.values.get(key) as T;
    const value = await produce();
    this.#ledger.write({ type: 'value', key, value });
    await this.#options.journal.flush();
    return value;
  }

  #end(refuse: () => Promise<never>): void {
    this.#refuse ??= refuse;
    this.#dispatcher.pause();
  }

  #fail(error: unknown): void {
    this.#end(() => Promise.reject(error));
    this.interrupt(error);
  }

  async #close(pendingEntries: 'flush' | 'discard'): Promise<void> {
    const orphans = this.#ledger.unfinished().flatMap((task) => task.orphans);
    for (const url of new Set(orphans.map((orphan) => orphan.stopUrl))) this.#chores.putMarker(url);
    if (this.#options.journal.generation > 1) this.#ledger.write({ type: 'left', tasks: [] });
    const written = this.#options.journal.close(pendingEntries);
    await Promise.allSettled([written, this.#chores.settled(), this.#requests.settled()]);
    await written;
  }
}

function never(): Promise<never> {
  return new Promise(() => undefined);
}
