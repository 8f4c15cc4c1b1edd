import { ArgumentError } from '../errors.ts';
import { describeValue } from './describe.ts';

/** As for `Array.prototype.sort`. */
export type Comparator<T> = (a: T, b: T) => number;

/** Numbers by size with `NaN` last, strings by UTF-16 code unit, arrays element by element. Errors name the operator. */
export function naturalOrder(operator: string): Comparator<unknown> {
  const compare = (a: unknown, b: unknown): number => {
    if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : a === b ? 0 : 1;
    if (isNumeric(a) && isNumeric(b)) return compareNumbers(a, b);
    if (Array.isArray(a) && Array.isArray(b)) {
      for (let i = 0; i < a.length && i < b.length; i++) {
        const order = compare(a[i], b[i]);
        if (order !== 0) return order;
      }
      return a.length - b.length;
    }
    if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b);
    if (a instanceof Date && b instanceof Date) return compareNumbers(a.getTime(), b.getTime());
    if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
    const subject = a === b ? `${describeValue(a)} has` : `${describeValue(a)} and ${describeValue(b)} have`;
    throw new ArgumentError(
      `${operator}: ${subject} no natural order. Order by numbers, strings, booleans, dates, bytes or arrays of them, one kind at a time.`,
    );
  };
  return compare;
}

/** The user's comparator, or else the natural order. One that answers with a boolean would misorder in silence. */
export function orderOf(
  operator: string,
  compare: ((a: unknown, b: unknown) => unknown) | undefined,
): Comparator<unknown> {
  if (!compare) return naturalOrder(operator);
  return (a, b) => {
    const order = compare(a, b);
    if (typeof order === 'number') return order || 0;
    throw new ArgumentError(`${operator}: the comparator must give a number, and gave ${describeValue(order)}.`);
  };
}

export function reversed<T>(compare: Comparator<T>): Comparator<T> {
  return (a, b) => compare(b, a);
}

function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}

function compareNumbers(a: number | bigint, b: number | bigint): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}
