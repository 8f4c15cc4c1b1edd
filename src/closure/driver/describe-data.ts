import { types } from 'node:util';
import { privateStateOf } from '../../record/classes.ts';
import { BUILT_IN_KINDS, Flag, type GraphNode, type Item, Kind } from '../graph.ts';

type ItemOf = (value: unknown) => Item;
export type PropertyFilter = (key: string | symbol, descriptor: PropertyDescriptor) => boolean;

/** To list a long typed array's keys would cost far more than to copy it. */
const LONGEST_VIEW_WITH_PROPERTIES = 256;

/** An object that merely has a built-in class's prototype is not one of its instances. */
const BRANDS: Partial<Record<Kind, (value: object) => boolean>> = {
  [Kind.array]: Array.isArray,
  [Kind.map]: types.isMap,
  [Kind.set]: types.isSet,
  [Kind.date]: types.isDate,
  [Kind.regExp]: types.isRegExp,
  [Kind.error]: types.isNativeError,
  [Kind.boxed]: types.isBoxedPrimitive,
  [Kind.arrayBuffer]: types.isArrayBuffer,
  [Kind.view]: ArrayBuffer.isView,
};

/** Copies the state of an object whose chain of prototypes ends in the built-in `base`. */
export function describeData(node: GraphNode, value: object, base: object, itemOf: ItemOf): void {
  const claimed = BUILT_IN_KINDS.get(base) ?? Kind.object;
  node.kind = (BRANDS[claimed]?.(value) ?? true) ? claimed : Kind.object;
  const prototype = Object.getPrototypeOf(value);
  const isUsual = prototype === base && node.kind === claimed && (claimed !== Kind.error || base === Error.prototype);
  const parts = partsOf(node.kind, value, base).map((part) => (part instanceof Uint8Array ? part : itemOf(part)));
  if (!isUsual || parts.length > 0) node.parts = [isUsual ? undefined : itemOf(prototype), ...parts];
  let keys = node.kind === Kind.view && isLong(value) ? [] : Reflect.ownKeys(value);
  if (node.kind === Kind.array) keys = describeElements(node, value as unknown[], keys, itemOf);
  if (node.kind === Kind.map || node.kind === Kind.set) describeEntries(node, value, itemOf);
  if (node.kind === Kind.view || node.kind === Kind.boxed) keys = keys.filter(isExtraKey);
  if (types.isArgumentsObject(value)) keys = keys.filter((key) => key !== 'callee');
  describeProperties(node, value, itemOf, { keys });
}

const isLong = (view: object) => (view as ArrayBufferView).byteLength > LONGEST_VIEW_WITH_PROPERTIES;
const isExtraKey = (key: string | symbol) => typeof key === 'symbol' || !/^(\d+|length)$/.test(key);

function partsOf(kind: Kind, value: object, base: object): unknown[] {
  switch (kind) {
    case Kind.date:
      return [Date.prototype.getTime.call(value)];
    case Kind.regExp:
      return [(value as RegExp).source, (value as RegExp).flags];
    case Kind.boxed:
      return [base.valueOf.call(value)];
    case Kind.arrayBuffer:
      return [new Uint8Array(value as ArrayBuffer).slice()];
    case Kind.view:
      return [base.constructor.name, ...viewParts(value as ArrayBufferView)];
    default:
      return [];
  }
}

/** Small Buffers are cut from a pool that holds other, unrelated bytes. */
function viewParts(view: ArrayBufferView): unknown[] {
  const { buffer, byteOffset, byteLength } = view;
  const length = types.isDataView(view) ? byteLength : (view as Uint8Array).length;
  const isPooled = Buffer.isBuffer(view) && buffer.byteLength === Buffer.poolSize && byteLength < Buffer.poolSize / 2;
  return isPooled ? [buffer.slice(byteOffset, byteOffset + byteLength), 0, length] : [buffer, byteOffset, length];
}

/** Gives the keys that remain. The elements of a sparse or locked array travel as properties. */
function describeElements(
  node: GraphNode,
  array: unknown[],
  keys: (string | symbol)[],
  itemOf: ItemOf,
): (string | symbol)[] {
  if (keys[array.length] !== 'length' || !Object.isExtensible(array)) return keys;
  const contents = new Array<Item>(array.length);
  for (let index = 0; index < array.length; index++) contents[index] = itemOf(array[index]);
  node.contents = contents;
  return keys.slice(array.length + 1);
}

function describeEntries(node: GraphNode, collection: object, itemOf: ItemOf): void {
  const contents: Item[] = [];
  if (node.kind === Kind.set) Set.prototype.forEach.call(collection, (value) => contents.push(itemOf(value)));
  else Map.prototype.forEach.call(collection, (value, key) => contents.push(itemOf(key), itemOf(value)));
  node.contents = contents;
}

export function describeProperties(
  node: GraphNode,
  value: object,
  itemOf: ItemOf,
  { keys = Reflect.ownKeys(value), skip }: { keys?: (string | symbol)[]; skip?: PropertyFilter } = {},
): void {
  const properties: Item[] = [];
  for (const key of keys) {
    const descriptor = descriptorOf(value, key);
    if (skip?.(key, descriptor)) continue;
    const flags = flagsOf(descriptor);
    if (flags & Flag.accessor) properties.push(itemOf(key), flags, itemOf(descriptor.get), itemOf(descriptor.set));
    else properties.push(itemOf(key), flags, itemOf(descriptor.value));
  }
  if (node.kind !== Kind.prototype) {
    for (const field of privateStateOf(value)?.read(value) ?? [])
      properties.push(undefined, Flag.private, itemOf(field));
  }
  if (properties.length > 0) node.properties = properties;
  node.extensible = Object.isExtensible(value);
}

/** Newer versions of V8 give an error's stack through a built-in getter. */
function descriptorOf(value: object, key: string | symbol): PropertyDescriptor {
  if (key === 'stack' && value instanceof Error) return { value: value.stack, writable: true, configurable: true };
  return Object.getOwnPropertyDescriptor(value, key) ?? {};
}

export function flagsOf({ writable, enumerable, configurable, get, set }: PropertyDescriptor): number {
  const access = (writable ? Flag.writable : 0) | (get || set ? Flag.accessor : 0);
  return access | (enumerable ? Flag.enumerable : 0) | (configurable ? Flag.configurable : 0);
}
