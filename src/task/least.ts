import type { ClassTable } from '../record/classes.ts';
import type { Comparator } from '../record/order.ts';
import { sortByComparing } from '../record/sort.ts';
import { decodeRows, encodeRows } from '../shuffle/rows.ts';
import type { RowSink } from './fuse.ts';

const FEWEST_CANDIDATES = 256;

/** Keeps the `count` least records. Of equal ones it keeps the earlier. */
export class Least implements RowSink {
  private rows: unknown[] = [];
  private isFull = false;

  constructor(
    private readonly count: number,
    private readonly compare: Comparator<unknown>,
    private readonly classes: ClassTable,
  ) {}

  add(record: unknown): void {
    const { rows, count, compare } = this;
    if (this.isFull && compare(record, rows[count - 1]) >= 0) return;
    if (rows.push(record) < count + Math.max(count, FEWEST_CANDIDATES)) return;
    // The copy lets go of the input that strings in the records were cut from.
    this.rows = decodeRows(encodeRows(this.finish(), this.classes), this.classes);
    this.isFull = true;
  }

  finish(): unknown[] {
    const { rows } = this;
    return Array.from(sortByComparing(rows, this.compare).subarray(0, this.count), (position) => rows[position]);
  }
}
