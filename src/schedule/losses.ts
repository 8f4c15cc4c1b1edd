import { LostOutputError } from './failures.ts';
import type { Graph, StageNode, Task } from './graph.ts';
import type { Ledger } from './ledger.ts';
import { attemptsAllowed, type SchedulerOptions } from './options.ts';
import { patiently } from './patience.ts';
import { blocksUrl } from './requests.ts';

/** Finds out which outputs can no longer be read, and gives them up so that they are made again. */
export class Losses {
  readonly #auditing = new Set<StageNode>();

  constructor(
    private readonly options: SchedulerOptions,
    private readonly graph: Graph,
    private readonly ledger: Ledger,
    private readonly onLost: (task: Task) => void,
  ) {}

  get isAuditing(): boolean {
    return this.#auditing.size > 0;
  }

  /** The producers of the block that a task could not read. Without a URL, it is any that rode in the request. */
  suspects(consumer: Task, lostUrl: string | undefined): Task[] {
    const producers = this.graph.inputsOf(consumer).flatMap(({ gate, first, end }) => {
      return gate.tasks().slice(first - gate.first, end - gate.first);
    });
    return [...new Set(producers)].filter((task) => task.output && storedUrl(task) === lostUrl);
  }

  /** Throws when one of them has been lost too often. */
  giveUp(tasks: Task[], detail: string): void {
    for (const task of tasks) {
      this.ledger.write({ type: 'lost', stage: task.node.id, partition: task.partition });
      task.losses++;
      this.onLost(task);
    }
    const hopeless = tasks.find((task) => task.losses >= Math.max(2, attemptsAllowed(this.options)));
    if (!hopeless) return;
    const error = new LostOutputError(hopeless, detail);
    for (const task of tasks) task.losses = 0;
    throw error;
  }

  /** When temporary data has expired, one listing finds all that tasks would stumble on one block at a time. */
  async audit(node: StageNode): Promise<void> {
    if (this.#auditing.has(node)) return;
    const { store, clock, dataUrl } = this.options;
    const tasks = [...node.record.finished.keys()].map((partition) => node.task(partition));
    const expected = tasks.map(storedUrl);
    this.#auditing.add(node);
    try {
      const listing = await patiently(clock, () => store.list(blocksUrl(dataUrl, node)));
      const present = new Set(listing?.files.map((file) => file.url));
      const isMissing = (task: Task, url?: string) => url !== undefined && url === storedUrl(task) && !present.has(url);
      const missing = tasks.filter((task, index) => isMissing(task, expected[index]));
      this.giveUp(missing, 'it is missing from the store');
    } finally {
      this.#auditing.delete(node);
    }
  }
}

export function storedUrl({ output }: Task): string | undefined {
  return output && 'url' in output.data ? output.data.url : undefined;
}
