import { KeyTable } from '../record/key-table.ts';
import { Meter, type TaskMemory } from '../shuffle/memory.ts';
import { PendingPairs } from './pending-pairs.ts';

/** One side of a join in memory. The values of a key are a chain through flat arrays, in the order they came. */
export class JoinTable {
  readonly keys = new KeyTable();
  readonly values: unknown[] = [];
  /** For each key, its first value and its last; for each value, the next of its key or -1. */
  readonly first: number[] = [];
  private readonly last: number[] = [];
  readonly next: number[] = [];
  private readonly pending = new PendingPairs();
  private readonly meter: Meter;
  private added = 0;

  constructor(
    memory: TaskMemory,
    private readonly keepsFirstOnly: boolean,
  ) {
    this.meter = new Meter(memory);
  }

  /** True when it is time to look at `bytes` again. Call `settle` after the last pair. */
  add(key: unknown, value: unknown): boolean {
    const isDue = this.pending.add(key, value, this.meter);
    if (isDue) this.settle();
    return isDue;
  }

  settle(): void {
    const { count, values } = this.pending;
    const entries = this.pending.lookUpIn(this.keys);
    for (let i = 0; i < count; i++) {
      const entry = entries[i];
      const isNew = entry === this.first.length;
      if (this.keepsFirstOnly && !isNew) continue;
      const position = this.values.push(values[i]) - 1;
      this.next.push(-1);
      if (isNew) this.first.push(position);
      else this.next[this.last[entry]] = position;
      this.last[entry] = position;
    }
    this.added += count;
  }

  get bytes(): number {
    const kept = (this.meter.held * this.values.length) / this.added;
    return this.keys.bytes + kept + 12 * (this.values.length + 2 * this.first.length);
  }

  /** The pairs of the keys that `isWanted` accepts by their number. */
  *pairs(isWanted: (entry: number) => boolean): Generator<[unknown, unknown]> {
    for (const [from, keys] of this.keys.batches()) {
      for (const [i, key] of keys.entries()) {
        if (!isWanted(from + i)) continue;
        for (let at = this.first[from + i]; at >= 0; at = this.next[at]) yield [key, this.values[at]];
      }
    }
  }
}
