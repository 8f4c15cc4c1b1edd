import { PairBatch } from '../record/batch.ts';
import { KEYS_AT_ONCE } from '../record/key-words.ts';
import type { JoinTable } from './join-table.ts';

const PAIRS_A_BATCH = 2048;

/** Looks up the pairs of a join's streamed side. It can stop in the middle of a key, whose matches may be millions. */
export class Probe {
  /** By the number of the key. */
  readonly matched: Uint8Array;
  private input = new PairBatch([], []);
  /** For each input pair, the position in the table of its next match, or -1. */
  private positions = new Int32Array(0);
  private row = 0;

  constructor(
    private readonly table: JoinTable,
    private readonly holdsLeft: boolean,
    private readonly isAnti: boolean,
    private readonly keepsUnmatched: boolean,
  ) {
    this.matched = new Uint8Array(table.keys.size);
  }

  start(input: PairBatch): void {
    const { table, matched } = this;
    const { keys } = input;
    const positions = new Int32Array(keys.length);
    for (let from = 0; from < keys.length; from += KEYS_AT_ONCE) {
      const count = Math.min(KEYS_AT_ONCE, keys.length - from);
      const entries = table.keys.lookUp(keys, from, count, false);
      for (let i = 0; i < count; i++) {
        const entry = entries[i];
        if (entry >= 0) matched[entry] = 1;
        positions[from + i] = entry < 0 ? -1 : table.first[entry];
      }
    }
    this.input = input;
    this.positions = positions;
    this.row = 0;
  }

  get isDone(): boolean {
    return this.row === this.positions.length;
  }

  nextBatch(): PairBatch {
    const { table, holdsLeft, isAnti, input, positions } = this;
    const keys: unknown[] = [];
    const values: unknown[] = [];
    let { row } = this;
    while (row < positions.length && keys.length < PAIRS_A_BATCH) {
      const position = positions[row];
      if (isAnti ? position < 0 : position >= 0 || this.keepsUnmatched) {
        const value = input.values[row];
        const match = position < 0 ? undefined : table.values[position];
        keys.push(input.keys[row]);
        values.push(isAnti ? value : holdsLeft ? [match, value] : [value, match]);
      }
      positions[row] = position < 0 ? -1 : table.next[position];
      if (positions[row] < 0) row++;
    }
    this.row = row;
    return new PairBatch(keys, values);
  }
}
