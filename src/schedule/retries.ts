import type { TaskFailure } from '../plan/messages.ts';
import type { Clock } from './clock.ts';
import type { Task } from './graph.ts';

const FIRST_RETRY_MS = 40;
const MAX_RETRY_MS = 10_000;
/** A task that saw the job's cancel marker waits this long, for the coordinator to see it too. */
const STOPPED_RETRY_MS = 3000;

/** The tasks that rest between a failed attempt and the next, longer after each failure. */
export class Retries {
  readonly #cancels = new Map<Task, () => void>();

  constructor(
    private readonly clock: Clock,
    private readonly onDue: (task: Task) => void,
  ) {}

  has(task: Task): boolean {
    return this.#cancels.has(task);
  }

  /** The pause counts from the attempt's start, so a slow failure keeps its slot and a doomed stage ends early. */
  rest(task: Task, failure: TaskFailure, startedAt: number): void {
    const backOffMs = Math.min(MAX_RETRY_MS, FIRST_RETRY_MS * 4 ** (task.failures - 1));
    const restMs = failure.kind === 'stopped' ? STOPPED_RETRY_MS : startedAt + backOffMs - this.clock.now();
    if (restMs <= 0) return;
    const cancel = this.clock.after(restMs, () => {
      this.#cancels.delete(task);
      this.onDue(task);
    });
    this.#cancels.set(task, cancel);
  }

  remove(task: Task): void {
    this.#cancels.get(task)?.();
    this.#cancels.delete(task);
  }
}
