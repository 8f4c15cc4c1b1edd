import { asBytes, Bytes, type BytesLike } from './bytes.ts';

export interface Cell {
  family: Uint8Array;
  qualifier: Uint8Array;
  /** A bigint, since tables may keep any long here. */
  timestamp: bigint;
  value: Uint8Array;
}

/** One row of an HBase table: the newest version of each of its columns, in HBase's order. */
export class Result {
  constructor(
    readonly row: Uint8Array,
    readonly cells: Cell[],
  ) {}

  /** `undefined` when the row has no such column. */
  getValue(family: BytesLike, qualifier: BytesLike): Uint8Array | undefined {
    const familyBytes = asBytes(family, 'A column family');
    const qualifierBytes = asBytes(qualifier, 'A column qualifier');
    return this.cells.find((cell) => same(cell.qualifier, qualifierBytes) && same(cell.family, familyBytes))?.value;
  }

  /** The value as UTF-8 text. */
  getString(family: BytesLike, qualifier: BytesLike): string | undefined {
    const value = this.getValue(family, qualifier);
    return value && Bytes.toString(value);
  }
}

function same(left: Uint8Array, right: Uint8Array): boolean {
  return left.length === right.length && left.every((byte, index) => byte === right[index]);
}
