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

  add(task: Task, failure: TaskFailure): void {
    const backOffMs = Math.min(MAX_RETRY_MS, FIRST_RETRY_MS * 4 ** (task.failures - 1));
    const cancel = this.clock.after(failure.kind === 'stopped' ? STOPPED_RETRY_MS : backOffMs, () => {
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
