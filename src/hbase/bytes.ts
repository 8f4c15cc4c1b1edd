import { ArgumentError } from '../errors.ts';

/** Bytes, or a string that stands for its UTF-8 bytes. */
export type BytesLike = Uint8Array | string;

const scratch = new DataView(new ArrayBuffer(8));
const scratchBytes = new Uint8Array(scratch.buffer);
const LONE_SURROGATE = /\p{Surrogate}/gu;

/** Gives a plain array of its own, so that the caller may reuse theirs. `what` names the argument in the error. */
export function asBytes(value: BytesLike, what: string): Uint8Array {
  // Java writes a question mark for half a surrogate pair.
  if (typeof value === 'string') return new Uint8Array(Buffer.from(value.replace(LONE_SURROGATE, '?')));
  if (value instanceof Uint8Array) return new Uint8Array(value);
  const hint =
    typeof value === 'number' || typeof value === 'bigint'
      ? ': say which Java type it is, with Bytes.fromInt, fromLong, fromShort, fromDouble or fromFloat'
      : '';
  throw new ArgumentError(`${what} must be a string or a Uint8Array, not ${kindOf(value)}${hint}`);
}

function kindOf(value: unknown): string {
  return value === null || value === undefined ? String(value) : `this ${typeof value}`;
}

function wholeNumber(value: number | bigint, bits: number, type: string): Uint8Array {
  const exact = typeof value === 'bigint' || Number.isSafeInteger(value) ? BigInt(value) : undefined;
  if (exact === undefined || BigInt.asIntN(bits, exact) !== exact) {
    throw new ArgumentError(`The ${typeof value} ${String(value)} cannot be held exactly in a Java ${type}`);
  }
  scratch.setBigInt64(0, exact);
  return scratchBytes.slice(8 - bits / 8);
}

/** Every NaN becomes Java's own: the sign bit of a computed one depends on the processor. */
function fraction(value: number, type: string): number {
  if (typeof value !== 'number') throw new ArgumentError(`A Java ${type} is made from a number, not ${kindOf(value)}`);
  return Number.isNaN(value) ? Number.NaN : value;
}

function present(bytes: Uint8Array | undefined, type: string): Uint8Array {
  if (bytes instanceof Uint8Array) return bytes;
  throw new ArgumentError(`A Java ${type} is read from a Uint8Array, not ${kindOf(bytes)}`);
}

/** Java reads the start of a longer array, which turns a long into a wrong int. That is refused here. */
function viewOf(value: Uint8Array | undefined, size: number, type: string): DataView {
  const bytes = present(value, type);
  if (bytes.length !== size) throw new ArgumentError(`A Java ${type} has ${size} bytes, not ${bytes.length}`);
  scratchBytes.set(bytes);
  return scratch;
}

/** The encodings of HBase's `org.apache.hadoop.hbase.util.Bytes`. A reader throws for a missing value. */
export const Bytes = Object.freeze({
  /** A string as UTF-8, a bigint as a long, or a boolean. A number has five encodings, each with a function below. */
  toBytes(value: BytesLike | bigint | boolean): Uint8Array {
    if (typeof value === 'bigint') return wholeNumber(value, 64, 'long');
    if (typeof value === 'boolean') return Uint8Array.of(value ? 0xff : 0);
    return asBytes(value, 'The argument of Bytes.toBytes');
  },
  fromShort: (value: number): Uint8Array => wholeNumber(value, 16, 'short'),
  fromInt: (value: number): Uint8Array => wholeNumber(value, 32, 'int'),
  fromLong: (value: number | bigint): Uint8Array => wholeNumber(value, 64, 'long'),
  fromFloat(value: number): Uint8Array {
    scratch.setFloat32(0, fraction(value, 'float'));
    return scratchBytes.slice(0, 4);
  },
  fromDouble(value: number): Uint8Array {
    scratch.setFloat64(0, fraction(value, 'double'));
    return scratchBytes.slice();
  },

  toString(value: Uint8Array | undefined): string {
    const bytes = present(value, 'String');
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
  },
  toBoolean: (bytes: Uint8Array | undefined): boolean => viewOf(bytes, 1, 'boolean').getUint8(0) !== 0,
  toShort: (bytes: Uint8Array | undefined): number => viewOf(bytes, 2, 'short').getInt16(0),
  toInt: (bytes: Uint8Array | undefined): number => viewOf(bytes, 4, 'int').getInt32(0),
  toLong: (bytes: Uint8Array | undefined): bigint => viewOf(bytes, 8, 'long').getBigInt64(0),
  toFloat: (bytes: Uint8Array | undefined): number => viewOf(bytes, 4, 'float').getFloat32(0),
  toDouble: (bytes: Uint8Array | undefined): number => viewOf(bytes, 8, 'double').getFloat64(0),

  /** As the HBase shell prints bytes: printable ASCII as it is, the rest as `\xNN`. */
  toStringBinary: (bytes: Uint8Array): string =>
    Buffer.from(bytes)
      .toString('latin1')
      .replace(/[^ -[\]-~]/g, (char) => `\\x${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`),
  /** Joins the parts of a composite key. */
  add: (...parts: BytesLike[]): Uint8Array =>
    new Uint8Array(Buffer.concat(parts.map((part) => asBytes(part, 'An argument of Bytes.add')))),
  /** The order of HBase's rows. */
  compareTo: (left: Uint8Array, right: Uint8Array): number => Buffer.compare(left, right),
});
