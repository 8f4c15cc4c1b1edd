import { types } from 'node:util';
import { type FullBatch, PairBatch } from './batch.ts';
import type { ByteWriter } from './bytes.ts';
import { type ClassTable, privateStateOf } from './classes.ts';
import { Layout } from './column-layout.ts';
import { Encoder, hasHoles, isDense, isInt32 } from './encoder.ts';

const DEEPEST = 6;
const WIDEST_TUPLE = 8;
const WIDEST_STRUCT = 256;
/** Reading structs compiles a constructor, which a row or two does not repay. */
const FEWEST_STRUCTS = 4;

/** Encodes batches by column, with the layout chosen from the values seen. */
export class ColumnWriter {
  private readonly encoder: Encoder;
  /** Columns would split an object that is reached twice, so meeting one again sends the batch to the general codec. */
  private readonly nested = new Set<unknown>();

  constructor(
    private readonly out: ByteWriter,
    private readonly classes?: ClassTable,
  ) {
    this.encoder = new Encoder(out, classes);
  }

  write(batch: FullBatch): void {
    if (batch instanceof PairBatch) {
      this.out.varint(batch.keys.length);
      this.out.byte(Layout.Tuples);
      this.out.varint(2);
      this.root(batch.keys);
      this.root(batch.values);
    } else {
      this.out.varint(batch.length);
      this.root(batch);
    }
  }

  private root(values: unknown[]): void {
    const start = this.out.length;
    if (!this.column(values, 0)) {
      this.out.length = start;
      this.general(values);
    }
    if (this.nested.size > 0) this.nested.clear();
  }

  /** False when only the general codec, over whole records, can copy these values faithfully. */
  private column(values: unknown[], depth: number): boolean {
    const first = values[0];
    if (typeof first === 'number' && this.numbers(values)) return true;
    if (typeof first === 'string' && this.strings(values)) return true;
    if (first === null && values.every((value) => value === null)) {
      this.out.byte(Layout.Nulls);
      return true;
    }
    if (depth > DEEPEST || (depth > 0 && !this.areNew(values))) return false;
    if (Array.isArray(first)) return this.arrays(values, depth + 1);
    if (!isLeaf(first)) return this.structs(values, depth + 1);
    if (!values.every(isLeaf)) return false;
    this.general(values);
    return true;
  }

  private areNew(values: unknown[]): boolean {
    const { nested } = this;
    for (const value of values) {
      if (typeof value !== 'object' || value === null) continue;
      const before = nested.size;
      if (nested.add(value).size === before) return false;
    }
    return true;
  }

  private general(values: unknown[]): void {
    this.out.byte(Layout.General);
    for (let i = 0; i < values.length; i++) this.encoder.write(values[i]);
  }

  private numbers(values: unknown[]): boolean {
    let areInt32 = true;
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (typeof value !== 'number') return false;
      areInt32 &&= isInt32(value);
    }
    this.out.byte(areInt32 ? Layout.Int32 : Layout.Float64);
    const at = this.out.claim(values.length * (areInt32 ? 4 : 8));
    const { data } = this.out;
    if (areInt32) for (let i = 0; i < values.length; i++) data.setInt32(at + i * 4, values[i] as number, true);
    else for (let i = 0; i < values.length; i++) data.setFloat64(at + i * 8, values[i] as number, true);
    return true;
  }

  private strings(values: unknown[]): boolean {
    const { out } = this;
    const start = out.length;
    out.byte(Layout.Strings);
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (typeof value !== 'string') {
        out.length = start;
        return false;
      }
      out.varint(value.length);
    }
    out.text(values.join(''));
    return true;
  }

  private arrays(values: unknown[], depth: number): boolean {
    const arrays = values as unknown[][];
    const width = arrays[0].length;
    let areTuples = width > 0 && width <= WIDEST_TUPLE;
    if (!isDense(arrays[0])) return false;
    for (const array of arrays) {
      // `index` marks the result of a regular expression's match, whose named properties must not be lost.
      if (!Array.isArray(array) || array.constructor !== Array || 'index' in array || hasHoles(array)) return false;
      areTuples &&= array.length === width;
    }
    return areTuples ? this.tuples(arrays, width, depth) : this.lists(arrays, depth);
  }

  private tuples(arrays: unknown[][], width: number, depth: number): boolean {
    this.out.byte(Layout.Tuples);
    this.out.varint(width);
    for (let position = 0; position < width; position++) {
      const column = new Array<unknown>(arrays.length);
      for (let i = 0; i < arrays.length; i++) column[i] = arrays[i][position];
      if (!this.column(column, depth)) return false;
    }
    return true;
  }

  private lists(arrays: unknown[][], depth: number): boolean {
    this.out.byte(Layout.Lists);
    const elements: unknown[] = [];
    for (const array of arrays) {
      this.out.varint(array.length);
      for (let i = 0; i < array.length; i++) elements.push(array[i]);
    }
    return this.column(elements, depth);
  }

  private structs(values: unknown[], depth: number): boolean {
    const first = values[0] as object;
    const className = values.length < FEWEST_STRUCTS ? undefined : this.structClass(first);
    if (className === undefined) return false;
    const names = Object.keys(first);
    const columns = names.length > WIDEST_STRUCT || names.includes('__proto__') ? undefined : fieldsOf(values, names);
    if (!columns) return false;
    this.out.byte(Layout.Structs);
    this.out.text(className);
    this.out.varint(names.length);
    for (const name of names) this.out.text(name);
    return columns.every((column) => this.column(column, depth));
  }

  /** Empty for a plain object, and `undefined` unless the object's properties are all that it holds. */
  private structClass(value: object): string | undefined {
    const prototype: object | null = Object.getPrototypeOf(value);
    if (prototype === Object.prototype) return '';
    const isOrdinary = Object.prototype.toString.call(value) === '[object Object]' && !privateStateOf(value);
    return prototype && isOrdinary ? this.classes?.nameOf(prototype) : undefined;
  }
}

/** A value that holds no other object. */
function isLeaf(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return value.constructor === Date || (ArrayBuffer.isView(value) && types.isTypedArray(value));
}

/** A column a name, or `undefined` unless all the values have the first one's prototype and exactly these names. */
function fieldsOf(values: unknown[], names: string[]): unknown[][] | undefined {
  const prototype = Object.getPrototypeOf(values[0]);
  const columns = names.map(() => new Array<unknown>(values.length));
  for (let i = 0; i < values.length; i++) {
    const value = values[i] as Record<string, unknown>;
    if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== prototype) return undefined;
    let field = 0;
    for (const name in value) {
      if (name !== names[field]) return undefined;
      columns[field++][i] = value[name];
    }
    if (field !== names.length) return undefined;
  }
  return columns;
}
