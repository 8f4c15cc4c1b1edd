import { ArgumentError } from '../errors.ts';
import { describeValue } from '../record/describe.ts';

export function notAPair(origin: string, record: unknown): ArgumentError {
  return new ArgumentError(`${origin} needs [key, value] pairs, and got ${describeValue(record)}`);
}

export function notIterable(origin: string, result: unknown): ArgumentError {
  if (result instanceof Promise) return notAwaited(origin);
  return new ArgumentError(
    `${origin}: the function must return an array or another iterable, not ${describeValue(result)}`,
  );
}

export function notAwaited(origin: string): ArgumentError {
  return new ArgumentError(
    `${origin}: the function returned a promise. Do asynchronous work in mapAsync or mapPartitions.`,
  );
}

export function asNumber(origin: string, record: unknown): number {
  if (typeof record === 'number') return record;
  throw new ArgumentError(`${origin} needs numbers, and got ${describeValue(record)}`);
}
