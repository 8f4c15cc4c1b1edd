import { CannotTravelError } from '../errors.ts';
import type { ByteReader } from './bytes.ts';
import { type ClassTable, privateStateOf } from './classes.ts';
import { ERROR_TYPES, Tag, VIEW_TYPES } from './tags.ts';
import { ValueMap } from './value-map.ts';

/** Reads what `Encoder` wrote. Malformed bytes throw a `RangeError`. */
export class Decoder {
  private objects: object[] = [];

  constructor(
    private readonly input: ByteReader,
    private readonly classes?: ClassTable,
  ) {}

  read(): unknown {
    if (this.objects.length > 0) this.objects = [];
    return this.value();
  }

  private value(): unknown {
    const { input } = this;
    const tag = input.byte();
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Int32: {
        const zigzag = input.varint();
        return (zigzag >>> 1) ^ -(zigzag & 1);
      }
      case Tag.Float64:
        return input.float64();
      case Tag.BigInt:
        return BigInt(input.text());
      case Tag.String:
        return input.text();
      case Tag.Reference:
        return known(this.objects[input.varint()], 'reference');
      default:
        return this.object(tag);
    }
  }

  private object(tag: number): object {
    const { input } = this;
    switch (tag) {
      case Tag.Array:
        return this.list(this.remember([]));
      case Tag.SparseArray:
        return this.properties(this.remember(new Array(input.varint())));
      case Tag.Object:
        return this.properties(this.remember({}));
      case Tag.BareObject:
        return this.properties(this.remember(Object.create(null)));
      case Tag.Map:
        return this.entries(this.remember(new Map()));
      case Tag.ValueMap:
        return this.entries(this.remember(new ValueMap()));
      case Tag.Set:
        return this.members(this.remember(new Set()));
      case Tag.Date:
        return this.remember(new Date(input.float64()));
      case Tag.RegExp:
        return this.remember(new RegExp(input.text(), input.text()));
      case Tag.ArrayBuffer:
        return this.remember(this.arrayBuffer());
      case Tag.View:
        return this.remember(this.view());
      case Tag.Error:
        return this.error();
      case Tag.Boxed:
        return this.remember(Object(this.value()));
      case Tag.Instance:
        return this.instance();
      default:
        throw new RangeError(`an encoded value has the unknown tag ${tag}`);
    }
  }

  private remember<T extends object>(object: T): T {
    this.objects.push(object);
    return object;
  }

  private instance(): object {
    const prototype = prototypeNamed(this.input.text(), this.classes);
    // The prototype comes last, so that the class's setters and overrides take no part in the copy.
    const instance = Object.setPrototypeOf(this.properties(this.object(this.input.byte())), prototype);
    const fields = this.list([]);
    privateStateOf(instance)?.write(instance, fields);
    return instance;
  }

  private error(): object {
    const error = this.remember(new (known(ERROR_TYPES[this.input.byte()], 'error type'))());
    for (let count = this.input.varint(); count > 0; count--) {
      Object.defineProperty(error, this.input.text(), { value: this.value(), writable: true, configurable: true });
    }
    return this.properties(error);
  }

  private arrayBuffer(): ArrayBuffer {
    return new Uint8Array(this.input.bytes(this.input.varint())).buffer;
  }

  private view(): ArrayBufferView {
    const type = known(VIEW_TYPES[this.input.byte()], 'array type');
    const buffer = this.arrayBuffer();
    return type === Buffer ? Buffer.from(buffer) : new (type as new (bytes: ArrayBuffer) => ArrayBufferView)(buffer);
  }

  private list(items: unknown[]): unknown[] {
    for (let count = this.input.varint(); count > 0; count--) items.push(this.value());
    return items;
  }

  private entries(map: Map<unknown, unknown>): object {
    const keys = this.list([]);
    const values = this.list([]);
    for (let i = 0; i < keys.length; i++) Map.prototype.set.call(map, keys[i], values[i]);
    return map;
  }

  private members(set: Set<unknown>): object {
    for (const member of this.list([])) set.add(member);
    return set;
  }

  private properties(owner: object): object {
    for (let count = this.input.varint(); count > 0; count--) {
      const key = this.input.text();
      const value = this.value();
      if (key in owner)
        Object.defineProperty(owner, key, { value, writable: true, enumerable: true, configurable: true });
      else (owner as Record<string, unknown>)[key] = value;
    }
    return owner;
  }
}

export function prototypeNamed(name: string, classes: ClassTable | undefined): object {
  if (!classes) throw new CannotTravelError(`A record is an instance of ${name}, which is not known here.`);
  return classes.prototypeOf(name);
}

function known<T>(found: T | undefined, what: string): T {
  if (found === undefined) throw new RangeError(`an encoded value has an unknown ${what}`);
  return found;
}
