import { types } from 'node:util';
import { CannotTravelError } from '../errors.ts';
import { asBuffer, type ByteWriter } from './bytes.ts';
import { type ClassTable, privateStateOf } from './classes.ts';
import { describeValue } from './describe.ts';
import { ERROR_TYPES, Tag, VIEW_TYPES } from './tags.ts';
import { ValueMap } from './value-map.ts';

const BUILT_IN_PROTOTYPES = new Set<unknown>(
  [
    Array,
    Map,
    ValueMap,
    Set,
    Date,
    RegExp,
    ArrayBuffer,
    Number,
    String,
    Boolean,
    BigInt,
    ...VIEW_TYPES,
    ...ERROR_TYPES,
  ].map((type) => type.prototype),
);

export function isInt32(value: number): boolean {
  return (value | 0) === value && (value !== 0 || 1 / value > 0);
}

/** No holes and no named properties. Listing the keys of a long array would cost more than encoding it. */
export function isDense(array: unknown[]): boolean {
  if (array.length <= 64) return Object.keys(array).length === array.length && !hasHoles(array);
  return !('index' in array) && !hasHoles(array);
}

export function hasHoles(array: unknown[]): boolean {
  for (let i = 0; i < array.length; i++) if (array[i] === undefined && !(i in array)) return true;
  return false;
}

/** Writes any record, one tagged value at a time. What can travel is decided by prototype. */
export class Encoder {
  private readonly seen = new Map<object, number>();

  constructor(
    private readonly out: ByteWriter,
    private readonly classes?: ClassTable,
  ) {}

  /** Objects shared within the value stay shared; nothing is shared with the values before it. */
  write(value: unknown): void {
    if (this.seen.size > 0) this.seen.clear();
    this.value(value);
  }

  private value(value: unknown): void {
    const { out } = this;
    if (typeof value === 'string') {
      out.byte(Tag.String);
      out.text(value);
    } else if (typeof value === 'number') this.number(value);
    else if (typeof value === 'boolean') out.byte(value ? Tag.True : Tag.False);
    else if (value === undefined) out.byte(Tag.Undefined);
    else if (value === null) out.byte(Tag.Null);
    else if (typeof value === 'object') this.object(value);
    else if (typeof value === 'bigint') {
      out.byte(Tag.BigInt);
      out.text(value.toString());
    } else throw refusal(value, `a ${typeof value}`);
  }

  private number(value: number): void {
    if (isInt32(value)) {
      this.out.byte(Tag.Int32);
      this.out.varint(((value << 1) ^ (value >> 31)) >>> 0);
    } else {
      this.out.byte(Tag.Float64);
      this.out.float64(value);
    }
  }

  private object(value: object): void {
    const earlier = this.seen.get(value);
    if (earlier !== undefined) {
      this.out.byte(Tag.Reference);
      this.out.varint(earlier);
      return;
    }
    this.seen.set(value, this.seen.size);
    const prototype: object | null = Object.getPrototypeOf(value);
    if (prototype === Object.prototype || prototype === null) {
      this.out.byte(prototype ? Tag.Object : Tag.BareObject);
      this.properties(value, Object.keys(value));
    } else if (BUILT_IN_PROTOTYPES.has(prototype)) {
      if (!this.builtIn(value)) throw refusal(value, 'an imitation of a built-in object');
    } else this.instance(value, prototype);
  }

  private instance(value: object, prototype: object): void {
    const name = this.classes?.nameOf(prototype);
    if (name === undefined) {
      // As `structuredClone` does, an error of a foreign class goes as the standard error that it extends.
      if (types.isNativeError(value) && this.builtIn(value)) return;
      throw refusal(
        value,
        value instanceof Promise ? 'a promise' : `an instance of ${value.constructor?.name || 'a class'}`,
      );
    }
    this.out.byte(Tag.Instance);
    this.out.text(name);
    if (!this.builtIn(value)) {
      this.out.byte(Tag.Object);
      this.properties(value, []);
    }
    const hasWrittenProperties = Array.isArray(value) || ArrayBuffer.isView(value) || types.isNativeError(value);
    this.properties(value, hasWrittenProperties ? [] : Object.keys(value));
    this.list(privateStateOf(value)?.read(value) ?? []);
  }

  /** False when the value is none of the built-in kinds. */
  private builtIn(value: object): boolean {
    const { out } = this;
    if (Array.isArray(value)) this.array(value);
    else if (types.isMap(value)) {
      out.byte(value instanceof ValueMap ? Tag.ValueMap : Tag.Map);
      this.list([...Map.prototype.keys.call(value)]);
      this.list([...Map.prototype.values.call(value)]);
    } else if (types.isSet(value)) {
      out.byte(Tag.Set);
      this.list([...Set.prototype.values.call(value)]);
    } else if (types.isDate(value)) {
      out.byte(Tag.Date);
      out.float64(value.getTime());
    } else if (types.isRegExp(value)) {
      out.byte(Tag.RegExp);
      out.text(value.source);
      out.text(value.flags);
    } else if (ArrayBuffer.isView(value)) this.view(value);
    else if (types.isArrayBuffer(value)) {
      out.byte(Tag.ArrayBuffer);
      this.bytes(new Uint8Array(value));
    } else if (types.isNativeError(value)) this.error(value);
    else if (types.isBoxedPrimitive(value)) {
      out.byte(Tag.Boxed);
      this.value(value.valueOf());
    } else return false;
    return true;
  }

  private array(array: unknown[]): void {
    if (Object.getPrototypeOf(array) === Array.prototype && isDense(array)) {
      this.out.byte(Tag.Array);
      this.list(array);
    } else {
      this.out.byte(Tag.SparseArray);
      this.out.varint(array.length);
      this.properties(array, Object.keys(array));
    }
  }

  private view(view: ArrayBufferView): void {
    const type = VIEW_TYPES.findIndex((candidate) => view instanceof candidate);
    if (type < 0) throw refusal(view, 'a typed array of an unknown kind');
    this.out.byte(Tag.View);
    this.out.byte(type);
    this.bytes(asBuffer(view));
  }

  private error(error: Error): void {
    const type = ERROR_TYPES.findIndex((candidate) => error instanceof candidate);
    this.out.byte(Tag.Error);
    this.out.byte(type < 0 ? ERROR_TYPES.length - 1 : type);
    const visible = Object.keys(error);
    const hidden = ['name', 'message', 'stack', 'cause', 'errors'].filter(
      (key) => key in error && !visible.includes(key),
    );
    this.properties(error, hidden);
    this.properties(error, visible);
  }

  private bytes(bytes: Uint8Array): void {
    this.out.varint(bytes.length);
    this.out.bytes(bytes);
  }

  private list(items: unknown[]): void {
    this.out.varint(items.length);
    for (let i = 0; i < items.length; i++) this.value(items[i]);
  }

  private properties(owner: object, keys: string[]): void {
    this.out.varint(keys.length);
    for (const key of keys) {
      this.out.text(key);
      this.value((owner as Record<string, unknown>)[key]);
    }
  }
}

function refusal(value: unknown, kind: string): CannotTravelError {
  const remedy =
    value instanceof Promise
      ? 'Use mapAsync, not map, for an asynchronous function.'
      : "A record holds what structuredClone copies, and instances of the job's own classes.";
  return new CannotTravelError(`A record holds ${kind}, which cannot travel: ${describeValue(value)}. ${remedy}`);
}
