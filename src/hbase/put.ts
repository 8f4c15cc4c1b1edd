import { ArgumentError } from '../errors.ts';
import { asBytes, type BytesLike } from './bytes.ts';

interface PutCell {
  family: Uint8Array;
  qualifier: Uint8Array;
  /** Unset, the region server stamps the cell with its own time. */
  timestamp: number | bigint | undefined;
  value: Uint8Array;
}

const MAX_ROW_BYTES = 2 ** 15 - 1;
const MAX_FAMILY_BYTES = 2 ** 7 - 1;

/** Cells to write to one row of an HBase table, atomically. It is a record like any other, so it may be shuffled. */
export class Put {
  readonly row: Uint8Array;
  /** For the cells that are given none. */
  readonly timestamp: number | bigint | undefined;
  readonly cells: PutCell[] = [];

  constructor(row: BytesLike, timestamp?: number | bigint) {
    this.row = sized(row, 'A row key', MAX_ROW_BYTES);
    this.timestamp = timestamp === undefined ? undefined : checkedTimestamp(timestamp);
  }

  addColumn(family: BytesLike, qualifier: BytesLike, value: BytesLike): this;
  addColumn(family: BytesLike, qualifier: BytesLike, timestamp: number | bigint, value: BytesLike): this;
  addColumn(family: BytesLike, qualifier: BytesLike, ...rest: [BytesLike] | [number | bigint, BytesLike]): this {
    const [timestamp, value] = rest.length === 2 ? [checkedTimestamp(rest[0]), rest[1]] : [this.timestamp, rest[0]];
    this.cells.push({
      family: sized(family, 'A column family', MAX_FAMILY_BYTES),
      qualifier: asBytes(qualifier, 'A column qualifier'),
      timestamp,
      value: asBytes(value, "A cell's value"),
    });
    return this;
  }
}

function sized(value: BytesLike, what: string, limit: number): Uint8Array {
  const bytes = asBytes(value, what);
  if (bytes.length === 0 || bytes.length > limit) {
    throw new ArgumentError(`${what} must have 1 to ${limit} bytes, not ${bytes.length}`);
  }
  return bytes;
}

function checkedTimestamp(timestamp: number | bigint): number | bigint {
  const whole = typeof timestamp === 'bigint' ? timestamp < 2n ** 63n : Number.isSafeInteger(timestamp);
  if (whole && timestamp >= 0) return timestamp;
  throw new ArgumentError(`A timestamp must be a whole number that is not negative, not ${String(timestamp)}`);
}
