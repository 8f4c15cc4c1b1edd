import { rowsOf } from '../record/batch.ts';
import { ByteWriter } from '../record/bytes.ts';
import type { ClassTable } from '../record/classes.ts';
import { ColumnWriter } from '../record/column-writer.ts';
import { framesIn, writeFrame } from './frame.ts';

const ROWS_A_FRAME = 1024;

/** The driver's records as frames, for a task. */
export function encodeRows(rows: unknown[], classes: ClassTable): Uint8Array {
  const out = new ByteWriter();
  const columns = new ColumnWriter(out, classes);
  for (let start = 0; start < rows.length; start += ROWS_A_FRAME) {
    writeFrame(out, columns, 0, rows.slice(start, start + ROWS_A_FRAME));
  }
  return out.view();
}

/** A task's frames as records, for the driver. */
export function decodeRows(frames: Uint8Array, classes: ClassTable): unknown[] {
  const rows: unknown[] = [];
  for (const frame of framesIn(frames)) for (const row of rowsOf(frame.decode(classes))) rows.push(row);
  return rows;
}
