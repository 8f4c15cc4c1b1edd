import { PairBatch } from '../record/batch.ts';
import { KeyTable } from '../record/key-table.ts';
import { Meter, type TaskMemory } from '../shuffle/memory.ts';
import { Combiners } from './combiners.ts';
import type { Merging } from './combining.ts';
import { PendingPairs } from './pending-pairs.ts';

/** A table measured above this share of its limit would need measuring again too soon. */
export const NEARLY_FULL = 0.8;
const SAMPLED_ENTRIES = 64;
/** Entries are sampled again when this many times the input has come. */
const RESAMPLE_GROWTH = 1.25;

/** A combiner for each key, in memory, with an estimate of their size. */
export class CombineTable {
  readonly keys = new KeyTable();
  private readonly combiners: Combiners;
  private readonly pending = new PendingPairs();
  private readonly meter: Meter;
  /** What the entries took when they were last measured, and the meter's reading then. */
  private measured = 0;
  private measuredAt = 0;
  private sampled = 0;
  private sampleAt = 1024;

  constructor(merging: Merging, memory: TaskMemory) {
    this.combiners = new Combiners(merging);
    this.meter = new Meter(memory);
  }

  /** True when it is time to look at `bytes` again. */
  add(key: unknown, input: unknown): boolean {
    const isDue = this.pending.add(key, input, this.meter);
    // An object is merged at once, in case the user's code goes on to change it.
    if (isDue || (typeof input === 'object' && input !== null)) this.mergePending();
    return isDue;
  }

  /** Takes back a combiner that was set aside, for a key that is not here yet. */
  restore(key: unknown, combiner: unknown): boolean {
    this.combiners.set(this.keys.lookUp([key], 0, 1, true)[0], combiner);
    return this.meter.note(typeof key === 'object' ? key : 0, combiner);
  }

  private mergePending(): void {
    const { count, values } = this.pending;
    this.combiners.mergeIn(this.pending.lookUpIn(this.keys), values, count);
  }

  /**
   * An upper bound, usually: as if every input since the last `measure` had been kept.
   * A sample of the entries catches combiners that grow by more than their input.
   */
  get bytes(): number {
    const { meter } = this;
    if (meter.bytes >= this.sampleAt) {
      this.sampleAt = meter.bytes * RESAMPLE_GROWTH;
      this.sampled = this.sizeOfEvery(Math.ceil(this.combiners.length / SAMPLED_ENTRIES)).total;
    }
    return (
      this.keys.bytes + meter.withPinnedInput(Math.max(this.sampled, this.measured + meter.bytes - this.measuredAt))
    );
  }

  /** Looks at every entry, which makes `bytes` tight. Gives the largest, and the total without input that is only kept alive. */
  measure(): { total: number; largest: number; largestKey: unknown } {
    const { total, largest, largestEntry } = this.sizeOfEvery(1);
    this.measured = this.sampled = total;
    this.measuredAt = this.meter.bytes;
    return { total: total + this.keys.bytes, largest, largestKey: this.keys.keys(largestEntry, largestEntry + 1)[0] };
  }

  private sizeOfEvery(stride: number): { total: number; largest: number; largestEntry: number } {
    const { combiners } = this;
    const { objects } = this.keys;
    const { estimator } = this.meter;
    let total = 0;
    let largest = 0;
    let largestEntry = 0;
    for (let entry = stride >> 1; entry < combiners.length; entry += stride) {
      const size = estimator.sizeOf(combiners.get(entry));
      total += size + (entry < objects.length ? estimator.sizeOf(objects[entry]) : 0);
      if (size > largest) [largest, largestEntry] = [size, entry];
    }
    return { total: total * stride, largest, largestEntry };
  }

  /** In the order the keys were first seen. */
  *batches(): Generator<PairBatch> {
    this.mergePending();
    for (const [from, keys] of this.keys.batches()) {
      yield new PairBatch(keys, this.combiners.slice(from, from + keys.length));
    }
  }
}
