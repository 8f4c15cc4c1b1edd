import type { KeyTable } from '../record/key-table.ts';
import { KEYS_AT_ONCE } from '../record/key-words.ts';
import type { Meter } from '../shuffle/memory.ts';

/** After this many pairs the array of keys is replaced: storing a new string into an old array costs a write barrier. */
const PAIRS_AN_ARRAY = 4096;
/** A longer key is looked up at once: a full batch of such would hold much memory unseen. */
const LONGEST_WAITING_KEY = 2048;

/** Pairs that wait to be looked up together, which is much quicker than one by one. */
export class PendingPairs {
  count = 0;
  readonly values = emptyArray();
  private keys = emptyArray();
  private uses = 0;

  /** True when they must be looked up now. A table keeps its own copy of a string key, so that is not metered. */
  add(key: unknown, value: unknown, meter: Meter): boolean {
    this.keys[this.count] = key;
    this.values[this.count++] = value;
    if (meter.note(typeof key === 'object' ? key : 0, value)) return true;
    return this.count === KEYS_AT_ONCE || (typeof key === 'string' && key.length > LONGEST_WAITING_KEY);
  }

  /** Adds the keys to the table and gives their numbers. `values` holds until the next `add`. */
  lookUpIn(table: KeyTable): Int32Array {
    const entries = table.lookUp(this.keys, 0, this.count, true);
    this.uses += this.count;
    this.count = 0;
    if (this.uses >= PAIRS_AN_ARRAY) [this.keys, this.uses] = [emptyArray(), 0];
    return entries;
  }
}

function emptyArray(): unknown[] {
  return new Array<unknown>(KEYS_AT_ONCE).fill(undefined);
}
