import { TRAVEL } from '../closure/shipping.ts';
import { CannotTravelError, FanfoldError, messageOf } from '../errors.ts';
import { RDD } from '../rdd/rdd.ts';
import type { ClassTable } from '../record/classes.ts';
import { encodeValue } from '../record/codec.ts';
import type { JobResult } from './client.ts';

export function resultOf(value: unknown, classes: ClassTable): JobResult {
  const json = toJson(value);
  try {
    return { json, encoded: encodeValue(value, classes) };
  } catch (error) {
    // Such as a URL, or an object with a method: it still has its JSON form.
    if (error instanceof CannotTravelError) return { json };
    throw error;
  }
}

/** JSON that leaves out no `Map`, `Set`, `bigint` or `NaN`. */
function toJson(value: unknown): string {
  // JSON.stringify cannot write bare digits, so they go as marked strings first.
  const mark = `bigint-${Math.random().toString(36).slice(2)}:`;
  function replace(this: Record<string, unknown>, key: string, item: unknown): unknown {
    if (typeof item === 'bigint') return mark + item;
    if (typeof item === 'number') return Number.isFinite(item) ? item : String(item);
    // A Buffer has been through its own toJSON by now.
    return typeof item === 'object' && item !== null ? jsonForm(Buffer.isBuffer(this[key]) ? this[key] : item) : item;
  }
  try {
    return JSON.stringify(value, replace)?.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1') ?? 'null';
  } catch (error) {
    if (error instanceof FanfoldError) throw error;
    throw new FanfoldError(`The job's value cannot be written as JSON: ${messageOf(error).split('\n')[0]}.`);
  }
}

function jsonForm(item: object): unknown {
  if (Array.isArray(item)) return item;
  if (item instanceof Map || item instanceof Set) return [...item];
  if (item instanceof DataView) return [...new Uint8Array(item.buffer, item.byteOffset, item.byteLength)];
  if (item instanceof ArrayBuffer) return [...new Uint8Array(item)];
  if (ArrayBuffer.isView(item)) return [...(item as Uint8Array)];
  if (item instanceof RegExp) return String(item);
  if (item instanceof Error) return { ...item, name: item.name, message: item.message };
  const mistake = mistakeIn(item);
  if (mistake) throw new FanfoldError(`The job's value holds ${mistake}.`);
  return item;
}

/** JSON would turn each of these into `{}` without a word. */
function mistakeIn(item: object): string | undefined {
  if (item instanceof Promise) return 'a promise. Await it before returning';
  if (item instanceof RDD) return 'an RDD. Return what an action gives, such as `await rdd.collect()`';
  if (TRAVEL in item && 'value' in item) return 'an accumulator or a broadcast. Return its `.value`';
  const isIterator = 'next' in item && (Symbol.iterator in item || Symbol.asyncIterator in item);
  return isIterator ? 'an iterator. Gather its items in an array' : undefined;
}
