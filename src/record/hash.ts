import { ArgumentError } from '../errors.ts';
import { describeValue } from './describe.ts';
import { hiddenState, isPlain } from './equality.ts';

/** A key nested deeper than this is taken to hold itself. */
const DEEPEST = 500;

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

/**
 * Equal keys hash alike, in every process. Integers, strings, booleans and null hash as they do in Java.
 * Java's `multiplier` for strings lets many short ones collide; a large odd one does not.
 */
export function hashKey(key: unknown, multiplier = 31, depth = 0): number {
  if (typeof key === 'string') return hashString(key, multiplier);
  if (typeof key === 'number') return (key | 0) === key ? key | 0 : hashNumber(key);
  if (key === null || key === undefined) return 0;
  if (typeof key === 'object') return hashObject(key, multiplier, depth + 1);
  if (typeof key === 'boolean') return key ? 1231 : 1237;
  if (typeof key === 'bigint') return Number(BigInt.asIntN(32, key ^ (key >> 32n)));
  throw notAKey(key, 'it is not data');
}

/** The partition of `count` for a hash, as Spark's `HashPartitioner` picks it. */
export function partitionOfHash(hash: number, count: number): number {
  const rest = hash % count;
  return (rest < 0 ? rest + count : rest) | 0;
}

/** Spreads every bit of a hash over the whole word (MurmurHash3's finaliser). */
export function scramble(hash: number): number {
  let mixed = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16);
}

function hashString(text: string, multiplier: number): number {
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, multiplier) + text.charCodeAt(i)) | 0;
  return hash;
}

function hashNumber(value: number): number {
  if (Number.isSafeInteger(value)) return value ^ Math.floor(value / 2 ** 32);
  if (Number.isNaN(value)) return 0x7ff80000;
  float[0] = value;
  return floatWords[0] ^ floatWords[1];
}

function hashObject(key: object, multiplier: number, depth: number): number {
  if (depth > DEEPEST) throw notAKey(key, 'it holds itself');
  if (Array.isArray(key)) return hashList(key, multiplier, depth);
  if (isPlain(key)) return hashFields(key, multiplier, depth);
  if (key instanceof Uint8Array) return hashList(key, multiplier, depth);
  if (key instanceof Map || key instanceof Set) {
    let sum = 0;
    for (const member of key) sum = (sum + scramble(hashKey(member, multiplier, depth))) | 0;
    return sum;
  }
  const hidden = hiddenState(key);
  // A URL or a promise shows no properties, so all of them would be one key.
  if (hidden === undefined && Symbol.toStringTag in key && Object.keys(key).length === 0) {
    throw notAKey(key, 'its value cannot be read');
  }
  return (hashKey(hidden, multiplier, depth) + (ArrayBuffer.isView(key) ? 0 : hashFields(key, multiplier, depth))) | 0;
}

function hashList(items: ArrayLike<unknown>, multiplier: number, depth: number): number {
  let hash = items.length;
  for (let i = 0; i < items.length; i++) hash = scramble((hash + hashKey(items[i], multiplier, depth)) | 0);
  return hash;
}

/** A sum, so that the order of the properties plays no part. */
function hashFields(owner: object, multiplier: number, depth: number): number {
  let sum = 0;
  for (const name in owner) {
    if (!Object.hasOwn(owner, name)) continue;
    const salt =
      name.length === 0 ? 0 : name.length + (name.charCodeAt(0) << 8) + (name.charCodeAt(name.length - 1) << 16);
    sum =
      (sum +
        scramble(Math.imul(salt, 0x9e3779b1) ^ hashKey((owner as Record<string, unknown>)[name], multiplier, depth))) |
      0;
  }
  return sum;
}

function notAKey(key: unknown, reason: string): ArgumentError {
  return new ArgumentError(`${describeValue(key)} cannot be a key, or part of one: ${reason}.`);
}
