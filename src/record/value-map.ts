import { equalKeys } from './equality.ts';
import { hashKey } from './hash.ts';

/** Each map's object keys by hash. It is kept outside the map and built on first use, so that any copy of the entries works. */
const indexes = new WeakMap<object, Map<number, unknown[]>>();

/** A `Map` whose keys are equal by value: `map.get([1, 'a'])` finds an entry set with another `[1, 'a']`. */
export class ValueMap<K, V> extends Map<K, V> {
  override get(key: K): V | undefined {
    return super.get(storedKey(this, key));
  }

  override has(key: K): boolean {
    return super.has(storedKey(this, key));
  }

  override set(key: K, value: V): this {
    const stored = storedKey(this, key);
    if (isObject(key) && !super.has(stored)) addTo(indexOf(this), key);
    return super.set(stored, value);
  }

  override delete(key: K): boolean {
    const stored = storedKey(this, key);
    if (!super.delete(stored)) return false;
    const neighbours = isObject(stored) ? indexOf(this).get(hashKey(stored)) : undefined;
    neighbours?.splice(neighbours.indexOf(stored), 1);
    return true;
  }

  override clear(): void {
    indexes.delete(this);
    super.clear();
  }
}

function isObject(key: unknown): boolean {
  return typeof key === 'object' && key !== null;
}

/** The key already in the map that equals this one, or else this one. */
function storedKey<K>(map: Map<K, unknown>, key: K): K {
  if (!isObject(key)) return key;
  const neighbours = indexOf(map).get(hashKey(key));
  return (neighbours?.find((other) => equalKeys(key, other)) as K | undefined) ?? key;
}

function indexOf(map: Map<unknown, unknown>): Map<number, unknown[]> {
  let index = indexes.get(map);
  if (!index) {
    index = new Map();
    indexes.set(map, index);
    for (const key of map.keys()) if (isObject(key)) addTo(index, key);
  }
  return index;
}

function addTo(index: Map<number, unknown[]>, key: unknown): void {
  const hash = hashKey(key);
  const neighbours = index.get(hash);
  if (neighbours) neighbours.push(key);
  else index.set(hash, [key]);
}
