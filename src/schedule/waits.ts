import { COLLECT_LIMIT_BYTES } from '../plan/stage.ts';
import { NondeterminismError, tooMuchToCollect } from './failures.ts';
import { obtain, type StageNode, type Task } from './graph.ts';
import type { Ledger } from './ledger.ts';

/** An action that waits for tasks: its results, and any earlier ones whose accumulator updates were lost. */
interface Wait {
  node: StageNode;
  tasks: Task[];
  resolve(): void;
  reject(error: unknown): void;
}

/** The pending actions. Settles each when its tasks have finished, or when it never can. */
export class Waits {
  /** Set when what is waited for has changed by more than tasks finishing. */
  needsRecount = false;
  readonly #tallies = new Map<Wait, { missing: number; resultBytes: number }>();
  readonly #byTask = new Map<Task, Wait[]>();

  constructor(
    private readonly ledger: Ledger,
    private readonly limitBytes = COLLECT_LIMIT_BYTES,
  ) {}

  add(wait: Wait): void {
    const missing = wait.tasks.filter((task) => !task.output);
    const resultBytes = wait.tasks.reduce((sum, task) => sum + resultSize(task), 0);
    this.#tallies.set(wait, { missing: missing.length, resultBytes });
    for (const task of missing) obtain(this.#byTask, task, () => []).push(wait);
    if (missing.length > 0 && wait.node.record.isStale) this.#startOver(wait);
    else this.#review(wait);
  }

  finished(task: Task): void {
    for (const wait of this.#byTask.get(task) ?? []) {
      const tally = this.#tallies.get(wait);
      if (!tally) continue;
      tally.missing--;
      tally.resultBytes += resultSize(task);
      this.#review(wait);
    }
    this.#byTask.delete(task);
  }

  rejectFor(tasks: Iterable<Task>, error: unknown): void {
    for (const task of tasks) for (const wait of this.#byTask.get(task) ?? []) this.#reject(wait, error);
    this.needsRecount = true;
  }

  rejectAll(error: unknown): void {
    for (const wait of this.#tallies.keys()) wait.reject(error);
    this.dropAll();
  }

  dropAll(): void {
    this.#tallies.clear();
    this.needsRecount = true;
  }

  /** Counts afresh, and returns the tasks that are waited for. */
  recount(): Task[] {
    do {
      const waits = [...this.#tallies.keys()];
      this.needsRecount = false;
      this.#tallies.clear();
      this.#byTask.clear();
      for (const wait of waits) this.add(wait);
    } while (this.needsRecount);
    return [...this.#byTask.keys()];
  }

  #review(wait: Wait): void {
    const tally = this.#tallies.get(wait);
    if (tally && tally.resultBytes > this.limitBytes) this.#reject(wait, tooMuchToCollect(wait.node, this.limitBytes));
    else if (tally?.missing === 0) {
      this.#tallies.delete(wait);
      wait.resolve();
    }
  }

  /** Old results must not be completed by new ones. They can be thrown away only while they have had no effect. */
  #startOver(wait: Wait): void {
    const { node } = wait;
    const hadEffect = node.hasAnswered || (!node.allowsBackups && node.record.heldCount > 0);
    if (hadEffect) this.#reject(wait, new NondeterminismError(node));
    else this.ledger.write({ type: 'discarded', stage: node.id });
    this.needsRecount = true;
  }

  #reject(wait: Wait, error: unknown): void {
    this.#tallies.delete(wait);
    this.needsRecount = true;
    wait.reject(error);
  }
}

function resultSize({ node, output }: Task): number {
  return node.kind === 'result' ? (output?.size ?? 0) : 0;
}
