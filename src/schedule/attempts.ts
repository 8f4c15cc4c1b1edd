import type { TaskReply } from '../plan/messages.ts';
import type { AttemptRef, JobEvent } from '../report/events.ts';
import { asFailure } from './failures.ts';
import { obtain, type Task } from './graph.ts';
import type { Orphan } from './journal.ts';
import { failedReply, LateReplies } from './late-replies.ts';
import type { Ledger } from './ledger.ts';
import type { SchedulerOptions } from './options.ts';
import type { Requests } from './requests.ts';
import type { StageActivity } from './stage-activity.ts';

/** What a cold start may add to the platform's time limit. */
const START_UP_MS = 10_000;

export interface Attempt {
  readonly task: Task;
  readonly name: string;
  readonly reason: AttemptRef['reason'];
  readonly startedAt: number;
  readonly stopUrl: string;
  /** The ledger's revision when its inputs were chosen. */
  readonly revision: number;
  readonly controller: AbortController;
  /** What a successor needs to find it. Set once it has been sent, where there can be a successor. */
  orphan?: Orphan;
}

interface AttemptHooks {
  /** The attempt is no longer under way. */
  onReply(attempt: Attempt, reply: TaskReply): void;
  /** Nor is it here, and no other attempt would fare better. */
  onFatal(task: Task, error: unknown): void;
}

/** The attempts that are under way: starts, adopts and abandons them, and reports each start and end. */
export class Attempts {
  /** Oldest first. */
  readonly running = new Set<Attempt>();
  readonly #byTask = new Map<Task, Set<Attempt>>();
  readonly #lateReplies: LateReplies;
  #started = 0;

  constructor(
    private readonly options: SchedulerOptions,
    private readonly ledger: Ledger,
    private readonly requests: Requests,
    private readonly activity: StageActivity,
    private readonly hooks: AttemptHooks,
  ) {
    this.#lateReplies = new LateReplies(options.store, options.clock);
  }

  of(task: Task): Attempt[] {
    return [...(this.#byTask.get(task) ?? [])];
  }

  has(task: Task): boolean {
    return this.#byTask.has(task);
  }

  start(task: Task, reason: Attempt['reason']): void {
    const { clock, journal, emit } = this.options;
    const stopUrl = this.activity.open(task.node);
    const name = `${journal.generation}-${this.#started++}`;
    const attempt = this.#add(task, { name, reason, startedAt: clock.now(), stopUrl, revision: this.ledger.revision });
    emit({ type: 'attempt-started', at: attempt.startedAt, ...refer(attempt) });
    this.#follow(attempt, this.#send(attempt));
  }

  adopt(task: Task, orphan: Orphan): void {
    this.activity.open(task.node);
    const { name, reason, startedAt, stopUrl } = orphan;
    const attempt = this.#add(task, { name, reason, startedAt, stopUrl, revision: -1, orphan });
    this.#follow(attempt, this.#lateReplies.wait(orphan, attempt.controller.signal));
  }

  /** Stops waiting for a task's attempts, and stops them too as far as the platform allows. */
  abandon(task: Task): void {
    for (const attempt of this.of(task)) {
      this.#remove(attempt);
      attempt.controller.abort();
      this.activity.leftRunning(task.node, attempt.stopUrl);
      this.#reportEnd(attempt, 'lost');
    }
  }

  /** Hangs up on every attempt, and does not ask any to stop. */
  hangUp(): void {
    for (const attempt of this.running) {
      this.#remove(attempt);
      attempt.controller.abort();
    }
  }

  #add(task: Task, facts: Omit<Attempt, 'task' | 'controller'>): Attempt {
    const attempt = { task, controller: new AbortController(), ...facts };
    this.running.add(attempt);
    obtain(this.#byTask, task, () => new Set()).add(attempt);
    return attempt;
  }

  #remove(attempt: Attempt): boolean {
    const siblings = this.#byTask.get(attempt.task);
    siblings?.delete(attempt);
    if (siblings?.size === 0) this.#byTask.delete(attempt.task);
    return this.running.delete(attempt);
  }

  async #send(attempt: Attempt): Promise<TaskReply> {
    const { invoker, clock, lifetime } = this.options;
    const { task, name, reason, startedAt, stopUrl, controller } = attempt;
    const request = await this.requests.prepare(task, name, stopUrl);
    controller.signal.throwIfAborted();
    if (lifetime && request.lateReply) {
      const deadBy = clock.now() + lifetime.taskTimeoutMs + START_UP_MS;
      attempt.orphan = { name, reason, startedAt, stopUrl, deadBy, replyUrl: request.lateReply.url };
    }
    return invoker.invoke(request, controller.signal);
  }

  #follow(attempt: Attempt, reply: Promise<TaskReply>): void {
    reply.then(
      (value) => this.#receive(attempt, value),
      (error) => {
        const failure = asFailure(error);
        if (failure) return this.#receive(attempt, failedReply(failure));
        if (!this.#remove(attempt)) return;
        this.#reportEnd(attempt, 'failed');
        this.hooks.onFatal(attempt.task, error);
      },
    );
  }

  #receive(attempt: Attempt, reply: TaskReply): void {
    if (!this.#remove(attempt)) return;
    const { outcome, usage, logs } = reply;
    if (logs.length > 0) {
      const { stage, partition } = refer(attempt);
      this.options.emit({ type: 'log', at: this.options.clock.now(), lines: logs, task: { stage, partition } });
    }
    if (outcome.ok) this.#reportEnd(attempt, 'won', { usage, metrics: outcome.metrics });
    else if (outcome.failure.kind === 'throttled') this.#reportEnd(attempt, 'throttled', { usage });
    // On a cancel, a task may see the marker before the coordinator does. That is no failure.
    else if (outcome.failure.kind === 'stopped') this.#reportEnd(attempt, 'lost', { usage });
    else this.#reportEnd(attempt, 'failed', { usage, failure: outcome.failure });
    this.hooks.onReply(attempt, reply);
  }

  #reportEnd(attempt: Attempt, result: AttemptEnded['result'], details?: Partial<AttemptEnded>): void {
    const { emit, clock } = this.options;
    emit({
      type: 'attempt-ended',
      at: clock.now(),
      startedAt: attempt.startedAt,
      result,
      ...refer(attempt),
      ...details,
    });
  }
}

type AttemptEnded = Extract<JobEvent, { type: 'attempt-ended' }>;

function refer({ task, name, reason }: Attempt): AttemptRef {
  return { stage: task.node.id, partition: task.partition, attempt: name, reason };
}
