import type { Payload } from '../plan/messages.ts';
import type { StageResults } from '../plan/stage.ts';
import { crc32 } from '../record/crc32.ts';
import { NotFoundError } from '../store/store.ts';
import type { Gate, Graph, Task } from './graph.ts';
import type { Ledger } from './ledger.ts';
import type { SchedulerOptions } from './options.ts';
import { mapFewAtOnce, patiently } from './patience.ts';

/** Brings finished tasks' results and accumulator updates to the driver. */
export class Collector {
  /** Those behind which the driver has had every update. */
  readonly #credited = new Set<Gate>();

  constructor(
    private readonly options: SchedulerOptions,
    private readonly graph: Graph,
    private readonly ledger: Ledger,
  ) {}

  /** Gives the results, or else the tasks that have to run again first. */
  async collect(tasks: Task[], signal: AbortSignal): Promise<StageResults | { unreadable: Task[] }> {
    const outputs = tasks.map((task) => task.output);
    const gates = new Set<Gate>();
    const creditors = this.ledger.hasAccumulated ? this.#uncredited(tasks, gates) : [];
    const updates = creditors.map(({ node, partition }) => node.record.finished.get(partition)?.output.accumulated);
    const results = await mapFewAtOnce(outputs, async (output) => output && this.#fetch(output.data, output.digest));
    const accumulated = await mapFewAtOnce(updates, async (update) => update && this.#fetch(update));
    signal.throwIfAborted();

    const unreadable = new Set([
      ...tasks.filter((_, index) => !results[index]),
      ...creditors.filter((_, index) => updates[index] && !accumulated[index]),
    ]);
    if (unreadable.size > 0) return { unreadable: [...unreadable] };
    // Only now, so that of two actions that share a parent, the first to answer brings its updates.
    const due = accumulated.filter((_, index) => !creditors[index].isCredited);
    for (const task of creditors) task.isCredited = true;
    for (const gate of gates) this.#credited.add(gate);
    return { results: results.flatMap((bytes) => bytes ?? []), accumulated: due.flatMap((bytes) => bytes ?? []) };
  }

  /** These tasks and all they depend on, as far as the driver has not had their updates, in the order to apply them. */
  #uncredited(tasks: Task[], seen: Set<Gate>): Task[] {
    const found = new Set(tasks.filter((task) => !task.isCredited));
    for (const task of found) {
      for (const read of task.reads) {
        const source = this.graph.sourceOf(read);
        if (seen.has(source) || this.#credited.has(source)) continue;
        seen.add(source);
        for (const producer of source.tasks()) if (!producer.isCredited) found.add(producer);
      }
    }
    return [...found].sort((a, b) => a.node.id - b.node.id || a.partition - b.partition);
  }

  /** `undefined` when it is missing or corrupt. */
  async #fetch(payload: Payload, digest?: number): Promise<Uint8Array | undefined> {
    if ('bytes' in payload) return payload.bytes;
    const { store, clock } = this.options;
    try {
      const bytes = await patiently(clock, () => store.get(payload.url));
      return digest === undefined || crc32(bytes) === digest ? bytes : undefined;
    } catch (error) {
      if (error instanceof NotFoundError) return undefined;
      throw error;
    }
  }
}
