import type { Comparator } from '../record/order.ts';
import { sortByComparing } from '../record/sort.ts';
import { Meter } from '../shuffle/memory.ts';
import { decodeRows, encodeRows } from '../shuffle/rows.ts';
import type { RowSink } from './fuse.ts';
import type { Scope } from './scope.ts';

/** Candidates gather until they are as many as are wanted, and also this many or this large. */
const ENOUGH_CANDIDATES = 256;
const ENOUGH_BYTES = 2 ** 20;

/** Keeps the `count` least records. Of equal ones it keeps the earlier. */
export class Least implements RowSink {
  private rows: unknown[] = [];
  private isFull = false;
  private readonly meter: Meter;

  constructor(
    private readonly count: number,
    private readonly compare: Comparator<unknown>,
    private readonly scope: Scope,
  ) {
    this.meter = new Meter(scope.memory);
  }

  add(record: unknown): void {
    const { rows, count, compare, meter } = this;
    if (this.isFull && compare(record, rows[count - 1]) >= 0) return;
    meter.note(0, record);
    const candidates = rows.push(record) - count;
    if (candidates < count || (candidates < ENOUGH_CANDIDATES && meter.bytes < ENOUGH_BYTES)) return;
    const { classes } = this.scope;
    // The copy lets go of the input that strings in the records were cut from.
    this.rows = decodeRows(encodeRows(this.finish(), classes), classes);
    meter.reset();
    this.isFull = true;
  }

  finish(): unknown[] {
    const { rows } = this;
    return Array.from(sortByComparing(rows, this.compare).subarray(0, this.count), (position) => rows[position]);
  }
}
