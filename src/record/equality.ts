import { types } from 'node:util';
import { asBuffer } from './bytes.ts';
import { privateStateOf } from './classes.ts';

type Fields = Record<string, unknown>;

/** Equality by value, for keys that `hashKey` accepts. */
export function equalKeys(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return Object.is(a, b);
  if (Array.isArray(a)) return Array.isArray(b) && equalLists(a, b);
  if (isPlain(a)) return isPlain(b) && equalFields(a as Fields, b as Fields);
  // A `Buffer` and a `Uint8Array` are the same bytes.
  if (a instanceof Uint8Array) return b instanceof Uint8Array && Buffer.compare(a, b) === 0;
  if (a instanceof Map) return b instanceof Map && equalMembers([...a], [...b]);
  if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  if (a instanceof Set) return equalMembers([...a], [...(b as Set<unknown>)]);
  return equalKeys(hiddenState(a), hiddenState(b)) && (ArrayBuffer.isView(a) || equalFields(a as Fields, b as Fields));
}

export function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** What an object holds apart from its enumerable properties. */
export function hiddenState(value: object): unknown {
  if (value instanceof Date) return value.getTime();
  if (value instanceof DataView) return asBuffer(value);
  if (ArrayBuffer.isView(value)) return Array.from(value as Float64Array);
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (value instanceof RegExp) return String(value);
  if (value instanceof Error) return value.message;
  return privateStateOf(value)?.read(value) ?? (types.isBoxedPrimitive(value) ? value.valueOf() : undefined);
}

function equalLists(a: unknown[], b: unknown[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!equalKeys(a[i], b[i])) return false;
  return true;
}

function equalFields(a: Fields, b: Fields): boolean {
  const keys = Object.keys(a);
  const others = Object.keys(b);
  if (keys.length !== others.length) return false;
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    if ((key !== others[i] && !Object.hasOwn(b, key)) || !equalKeys(a[key], b[key])) return false;
  }
  return true;
}

/** In any order. Consumes `b`. */
function equalMembers(a: unknown[], b: unknown[]): boolean {
  if (a.length !== b.length) return false;
  return a.every((member) => {
    const match = b.findIndex((other) => equalKeys(member, other));
    return match >= 0 && b.splice(match, 1);
  });
}
