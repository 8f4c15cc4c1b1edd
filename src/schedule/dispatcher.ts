import type { TaskFailure, TaskOutput, TaskReply } from '../plan/messages.ts';
import { type Attempt, Attempts } from './attempts.ts';
import { BackPressure } from './back-pressure.ts';
import type { Chores } from './chores.ts';
import { Demand } from './demand.ts';
import { TaskFailedError } from './failures.ts';
import type { Graph, StageNode, Task } from './graph.ts';
import type { UnfinishedTask } from './journal.ts';
import type { Ledger } from './ledger.ts';
import { Losses } from './losses.ts';
import { attemptsAllowed, type SchedulerOptions } from './options.ts';
import type { Requests } from './requests.ts';
import { Retries } from './retries.ts';
import { StageActivity } from './stage-activity.ts';
import { findStragglers } from './stragglers.ts';
import { Waits } from './waits.ts';

const TICK_MS = 200;
const MAX_REFUSED_MS = 30 * 60_000;

/** Drives the tasks that actions wait for to their end: decides what starts when, and what each reply means. */
export class Dispatcher {
  readonly losses: Losses;
  readonly #pressure = new BackPressure();
  readonly #waits: Waits;
  readonly #demand: Demand;
  readonly #activity: StageActivity;
  readonly #attempts: Attempts;
  readonly #retries: Retries;
  #cancelTick: (() => void) | undefined;
  #isPaused = false;

  constructor(
    private readonly options: SchedulerOptions,
    graph: Graph,
    private readonly ledger: Ledger,
    requests: Requests,
    chores: Chores,
  ) {
    this.#waits = new Waits(ledger, options.collectLimitBytes);
    this.#activity = new StageActivity(options, chores);
    this.#retries = new Retries(options.clock, (task) => this.#step(() => this.#demand.requeue(task)));
    this.#attempts = new Attempts(options, ledger, requests, this.#activity, {
      onReply: (attempt, reply) => this.#step(() => this.#onReply(attempt, reply)),
      onFatal: (task, error) => this.#step(() => this.#fail(task, error)),
    });
    this.#demand = new Demand(graph, {
      isBusy: (task) => this.#attempts.has(task) || this.#retries.has(task) || this.#adopt(task),
      onUnplannable: (task, error) => queueMicrotask(() => this.#step(() => this.#fail(task, error))),
    });
    this.losses = new Losses(options, graph, ledger, (task) => this.#demand.lost(task));
  }

  get isIdle(): boolean {
    return this.#demand.isEmpty;
  }

  get hasAttempts(): boolean {
    return this.#attempts.running.size > 0;
  }

  /** Resolves when all these tasks have an output. `node` is the action's result stage. */
  complete(node: StageNode, tasks: Task[]): Promise<void> {
    return new Promise((resolve, reject) =>
      this.#step(() => {
        this.#waits.add({ node, tasks, resolve, reject });
        if (!this.#waits.needsRecount) this.#demand.want(tasks);
      }),
    );
  }

  /** Drops a stage's outputs. Those that are still needed are made again. */
  discard(node: StageNode): void {
    this.ledger.write({ type: 'discarded', stage: node.id });
    if (!this.isIdle) this.#step(() => this.#replan());
  }

  /** Fails every action, and stops every task. */
  failAll(error: unknown): void {
    this.#step(() => this.#waits.rejectAll(error));
  }

  /** Stops every task, and leaves the actions pending for ever. */
  dropAll(): void {
    this.#step(() => this.#waits.dropAll());
  }

  /** Starts no more attempts, and lets no task fail its action: a successor may yet try it. */
  pause(): void {
    this.#isPaused = true;
  }

  /** Leaves the running attempts to a successor, and returns what it needs to know. */
  leave(): UnfinishedTask[] {
    const unfinished = this.#demand.tasks().map((task) => ({
      stage: task.node.id,
      partition: task.partition,
      failures: task.failures,
      orphans: this.#attempts.of(task).flatMap((attempt) => attempt.orphan ?? []),
    }));
    this.#attempts.hangUp();
    this.#activity.forget();
    this.dropAll();
    return unfinished.filter((task) => task.failures > 0 || task.orphans.length > 0);
  }

  /** Every change of state goes through here, and is followed by whatever it has made possible. */
  #step(change: () => void): void {
    change();
    while (this.#waits.needsRecount) this.#replan();
    while (this.#hasRoom()) {
      const task = this.#demand.nextReady();
      if (!task) break;
      this.#attempts.start(task, reasonFor(task));
    }
    if (this.isIdle) {
      this.#cancelTick?.();
      this.#cancelTick = undefined;
    } else this.#cancelTick ??= this.options.clock.after(TICK_MS, () => this.#tick());
  }

  /** Backups come last, so they use only what capacity the waiting tasks leave. */
  #tick(): void {
    this.#cancelTick = undefined;
    this.#step(() => undefined);
    if (!this.#hasRoom()) return;
    for (const task of findStragglers(this.#attempts, this.options.clock.now())) {
      const hasAttemptsLeft = task.failures + 1 < attemptsAllowed(this.options);
      if (hasAttemptsLeft && this.#hasRoom() && this.#demand.canStart(task)) this.#attempts.start(task, 'backup');
    }
  }

  #hasRoom(): boolean {
    if (this.#isPaused || this.losses.isAuditing) return false;
    const { invoker, clock } = this.options;
    return this.#attempts.running.size < Math.min(invoker.capacity, this.#pressure.limit(clock.now()));
  }

  #adopt(task: Task): boolean {
    const { unfinished } = task.node.record;
    const left = unfinished.get(task.partition);
    if (!left) return false;
    unfinished.delete(task.partition);
    task.failures = left.failures;
    for (const orphan of left.orphans) this.#attempts.adopt(task, orphan);
    return left.orphans.length > 0;
  }

  #onReply(attempt: Attempt, { outcome }: TaskReply): void {
    const { task } = attempt;
    if (!outcome.ok && outcome.failure.kind === 'throttled') {
      this.#onThrottle(task, outcome.failure);
      return;
    }
    this.#pressure.accepted();
    task.hasBeenTried = !outcome.ok;
    if (outcome.ok) this.#onSuccess(task, outcome.output, this.options.clock.now() - attempt.startedAt);
    else if (outcome.failure.kind === 'lost-block') this.#onLostBlock(attempt, outcome.failure);
    else this.#onFailure(attempt, outcome.failure);
  }

  #onSuccess(task: Task, output: TaskOutput, durationMs: number): void {
    const { node, partition } = task;
    const before = node.record.finished.get(partition);
    const hasChanged = node.kind !== 'result' && before?.state === 'lost' && before.output.digest !== output.digest;
    this.#attempts.abandon(task);
    task.failures = 0;
    if (hasChanged) this.#outdateConsumers(node);
    this.ledger.write({ type: 'finished', stage: node.id, partition, output, durationMs });
    this.#demand.finished(task);
    if (this.#demand.countIn(node) === 0) this.#activity.close(node, true);
    this.#waits.finished(task);
  }

  /** Nothing that was made from the old output may meet anything that is made from the new one. */
  #outdateConsumers({ record }: StageNode): void {
    this.ledger.write({ type: 'changed', stage: record.id });
    const outdated = record.descendants();
    for (const { task } of this.#attempts.running) if (outdated.has(task.node.record)) this.#attempts.abandon(task);
    this.#waits.needsRecount = true;
  }

  #onThrottle(task: Task, failure: TaskFailure): void {
    const now = this.options.clock.now();
    const [oldest] = this.#attempts.running;
    this.#pressure.throttled(now, this.#attempts.running.size, now - (oldest?.startedAt ?? now));
    if (this.#pressure.refusedForMs(now) < MAX_REFUSED_MS) this.#demand.requeue(task);
    else this.#fail(task, new TaskFailedError(task, failure));
  }

  /** It costs the producer an attempt, not the consumer, and nobody when the block has been given up already. */
  #onLostBlock(attempt: Attempt, failure: TaskFailure): void {
    const { task } = attempt;
    const isOldNews = attempt.revision !== this.ledger.revision;
    const producers = isOldNews && !failure.lostUrl ? [] : this.losses.suspects(task, failure.lostUrl);
    if (producers.length === 0 && !isOldNews) {
      this.#onFailure(attempt, failure);
      return;
    }
    try {
      this.losses.giveUp(producers, failure.message);
    } catch (error) {
      this.#fail(task, error);
      return;
    }
    this.#demand.requeue(task);
    if (!failure.lostUrl || producers.length === 0) return;
    this.losses.audit(producers[0].node).then(
      () => this.#step(() => undefined),
      (error) => this.#step(() => this.#fail(task, error)),
    );
  }

  #onFailure({ task, startedAt }: Attempt, failure: TaskFailure): void {
    task.failures++;
    if (failure.retryable && this.#attempts.has(task)) return;
    if (failure.retryable && task.failures < attemptsAllowed(this.options)) {
      this.#retries.rest(task, failure, startedAt);
      this.#demand.requeue(task);
    } else this.#fail(task, new TaskFailedError(task, failure));
  }

  /** Fails the actions that need the task. The others go on, and keep what they share with those. */
  #fail(task: Task, error: unknown): void {
    if (!this.#isPaused) this.#waits.rejectFor(this.#demand.dependents(task), error);
  }

  #replan(): void {
    const unwanted = this.#demand.reset(this.#waits.recount());
    for (const task of unwanted) {
      this.#attempts.abandon(task);
      this.#retries.remove(task);
      task.failures = 0;
      task.hasBeenTried = false;
    }
    for (const { node } of unwanted) if (this.#demand.countIn(node) === 0) this.#activity.close(node, false);
  }
}

function reasonFor({ node, partition, hasBeenTried, failures }: Task): Attempt['reason'] {
  if (hasBeenTried || failures > 0) return 'retry';
  return node.record.finished.has(partition) ? 'recompute' : 'first';
}
