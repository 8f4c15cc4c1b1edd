import type { Merging } from './combining.ts';

/** Written to, so that the compiler keeps the reads that fetch ahead. */
const fetched = new Int32Array(1);
const NONE = new Float64Array(0);

/**
 * A table's combiners, by the number of their key. While all are numbers they lie in a typed array, where a merge
 * allocates nothing and costs one cache miss, not two.
 */
export class Combiners {
  length = 0;
  private numbers = NONE;
  /** Takes over from `numbers` at the first combiner that is no number. */
  private values: unknown[] | undefined;

  constructor(private readonly merging: Merging) {}

  get(entry: number): unknown {
    return this.values ? this.values[entry] : this.numbers[entry];
  }

  /** `entry` is at most `length`. */
  set(entry: number, combiner: unknown): void {
    if (this.values === undefined && typeof combiner === 'number') {
      this.makeRoom(1);
      this.numbers[entry] = combiner;
    } else {
      this.values ??= this.slice(0, this.length);
      this.numbers = NONE;
      this.values[entry] = combiner;
    }
    if (entry === this.length) this.length++;
  }

  slice(from: number, to: number): unknown[] {
    if (this.values) return this.values.slice(from, to);
    const some = new Array<number>(to - from);
    for (let i = 0; i < some.length; i++) some[i] = this.numbers[from + i];
    return some;
  }

  /** Merges each input into its entry's combiner, in order. A new entry is the next after the last. */
  mergeIn(entries: Int32Array, inputs: unknown[], count: number): void {
    const done = this.values ? 0 : this.mergeNumbers(entries, inputs, count);
    if (this.values) this.mergeValues(this.values, entries, inputs, done, count);
  }

  /** Stops after a result that is no number, and says how many inputs it took. */
  private mergeNumbers(entries: Int32Array, inputs: unknown[], count: number): number {
    this.makeRoom(count);
    const { numbers } = this;
    const { create, merge } = this.merging;
    let sum = 0;
    for (let i = 0; i < count; i++) sum += numbers[entries[i]];
    fetched[0] = sum;
    for (let i = 0; i < count; i++) {
      const entry = entries[i];
      const isNew = entry === this.length;
      const combiner = isNew ? create(inputs[i]) : merge(numbers[entry], inputs[i]);
      if (typeof combiner !== 'number') {
        this.set(entry, combiner);
        return i + 1;
      }
      numbers[entry] = combiner;
      if (isNew) this.length++;
    }
    return count;
  }

  private mergeValues(values: unknown[], entries: Int32Array, inputs: unknown[], from: number, to: number): void {
    const { create, merge } = this.merging;
    for (let i = from; i < to; i++) {
      const entry = entries[i];
      if (entry === values.length) values.push(create(inputs[i]));
      else values[entry] = merge(values[entry], inputs[i]);
    }
    this.length = values.length;
  }

  private makeRoom(count: number): void {
    if (this.length + count <= this.numbers.length) return;
    const larger = new Float64Array(2 * (this.length + count));
    larger.set(this.numbers);
    this.numbers = larger;
  }
}
