import { OutputError } from '../errors.ts';
import { describeValue } from '../record/describe.ts';
import { isPlainObject } from './options.ts';

/**
 * A record as text. A string stands as it is, a date as ISO 8601, bytes as base64, an instance as its class's
 * `toString` gives it, other objects and arrays as JSON, and the rest as `String` gives them.
 */
export function renderText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Date) return value.toJSON() ?? String(value);
  if (value instanceof Uint8Array) return base64(value);
  const isCollection = Array.isArray(value) || ArrayBuffer.isView(value);
  const describesItself = typeof value.toString === 'function' && value.toString !== Object.prototype.toString;
  return describesItself && !isCollection ? value.toString() : renderJson(value);
}

/** JSON that keeps what `JSON.stringify` drops or refuses: bigints, maps, sets, bytes, `NaN` and the infinities. */
export function renderJson(value: unknown): string {
  try {
    return stringify(value);
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    throw new OutputError(`${describeValue(value)} contains itself or is too large to be written as JSON`, { cause });
  }
}

function stringify(value: unknown): string {
  if (isOrdinary(value)) return JSON.stringify(value);
  switch (typeof value) {
    case 'undefined':
      return 'null';
    case 'bigint':
      return String(value);
    case 'number':
      // With an exponent, a large number is not read back as a bigint.
      return Number.isFinite(value) ? value.toExponential() : `"${value}"`;
    case 'object':
      return stringifyObject(value as object);
    default:
      throw new OutputError(`${describeValue(value)} cannot be written as JSON`);
  }
}

function stringifyObject(value: object): string {
  if (value instanceof Uint8Array) return `"${base64(value)}"`;
  if (value instanceof ArrayBuffer) return stringifyObject(new Uint8Array(value));
  if ('toJSON' in value && typeof value.toJSON === 'function') return stringify(value.toJSON());
  if (value instanceof RegExp || value instanceof Error) return JSON.stringify(String(value));
  if (Symbol.iterator in value) return `[${Array.from(value as Iterable<unknown>, stringify).join(',')}]`;
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{${fields.map(([name, field]) => `${JSON.stringify(name)}:${stringify(field)}`).join(',')}}`;
}

/** Whether `JSON.stringify`, which is several times faster, gives the right text. */
function isOrdinary(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return true;
  if (Array.isArray(value)) return value.every(isOrdinary);
  return isPlainObject(value) && Object.values(value).every(isOrdinary);
}

function base64(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
}
