import { KeyTable } from '../record/key-table.ts';
import { Meter, type TaskMemory } from '../shuffle/memory.ts';

const KEYS_A_STEP = 2048;

/** One side of a join in memory. The values of a key are a chain through flat arrays, in the order they came. */
export class JoinTable {
  readonly keys = new KeyTable();
  readonly values: unknown[] = [];
  /** For each key, its first value and its last; for each value, the next of its key or -1. */
  readonly first: number[] = [];
  private readonly last: number[] = [];
  readonly next: number[] = [];
  private readonly meter: Meter;

  constructor(memory: TaskMemory) {
    this.meter = new Meter(memory);
  }

  /** True when it is time to look at `bytes` again. */
  add(key: unknown, value: unknown, onlyIfNew: boolean): boolean {
    const entry = this.keys.lookUp(key, true);
    const isNew = entry === this.first.length;
    if (onlyIfNew && !isNew) return false;
    const position = this.values.push(value) - 1;
    this.next.push(-1);
    if (isNew) this.first.push(position);
    else this.next[this.last[entry]] = position;
    this.last[entry] = position;
    return this.meter.note(typeof key === 'object' ? key : 0, value);
  }

  get bytes(): number {
    return this.keys.bytes + this.meter.held + 12 * (this.values.length + 2 * this.first.length);
  }

  /** The pairs of the keys that `isWanted` accepts by their number. */
  *pairs(isWanted: (entry: number) => boolean): Generator<[unknown, unknown]> {
    for (let from = 0; from < this.keys.size; from += KEYS_A_STEP) {
      const keys = this.keys.keys(from, Math.min(from + KEYS_A_STEP, this.keys.size));
      for (const [i, key] of keys.entries()) {
        if (!isWanted(from + i)) continue;
        for (let at = this.first[from + i]; at >= 0; at = this.next[at]) yield [key, this.values[at]];
      }
    }
  }
}
