import { type FullBatch, PairBatch } from './batch.ts';
import type { ByteReader } from './bytes.ts';
import type { ClassTable } from './classes.ts';
import { Layout } from './column-layout.ts';
import { Decoder, prototypeNamed } from './decoder.ts';

type Zipper = (columns: unknown[][], count: number) => unknown[];

const MOST_ZIPPERS = 256;
const zippers = new Map<string, Zipper>();

/** Reads what `ColumnWriter` wrote. */
export class ColumnReader {
  constructor(
    private readonly input: ByteReader,
    private readonly classes?: ClassTable,
  ) {}

  read(): FullBatch {
    const { input } = this;
    const count = input.varint();
    const arePairs = input.buffer[input.position] === Layout.Tuples && input.buffer[input.position + 1] === 2;
    if (!arePairs) return this.column(count);
    input.claim(2);
    return new PairBatch(this.column(count), this.column(count));
  }

  private column(count: number): unknown[] {
    const layout = this.input.byte();
    switch (layout) {
      case Layout.Int32:
        return this.integers(count);
      case Layout.Float64:
        return this.floats(count);
      case Layout.Strings:
        return this.strings(count);
      case Layout.Tuples:
        return this.tuples(count);
      case Layout.Lists:
        return this.lists(count);
      case Layout.Structs:
        return this.structs(count);
      case Layout.Nulls:
        return new Array(count).fill(null);
      case Layout.General: {
        const decoder = new Decoder(this.input, this.classes);
        return Array.from({ length: count }, () => decoder.read());
      }
      default:
        throw new RangeError(`a column has the unknown layout ${layout}`);
    }
  }

  private integers(count: number): number[] {
    const { data } = this.input;
    const at = this.input.claim(count * 4);
    const values = new Array<number>(count);
    for (let i = 0; i < count; i++) values[i] = data.getInt32(at + i * 4, true);
    return values;
  }

  private floats(count: number): number[] {
    const { data } = this.input;
    const at = this.input.claim(count * 8);
    const values = new Array<number>(count);
    for (let i = 0; i < count; i++) values[i] = data.getFloat64(at + i * 8, true);
    return values;
  }

  private lengths(count: number): number[] {
    const lengths = new Array<number>(count);
    for (let i = 0; i < count; i++) lengths[i] = this.input.varint();
    return lengths;
  }

  private strings(count: number): string[] {
    const lengths = this.lengths(count);
    const text = this.input.text();
    const values = new Array<string>(count);
    for (let i = 0, start = 0; i < count; start += lengths[i++]) values[i] = text.slice(start, start + lengths[i]);
    return values;
  }

  private lists(count: number): unknown[] {
    const lengths = this.lengths(count);
    const elements = this.column(lengths.reduce((sum, length) => sum + length, 0));
    const lists = new Array<unknown>(count);
    for (let i = 0, start = 0; i < count; start += lengths[i++]) lists[i] = elements.slice(start, start + lengths[i]);
    return lists;
  }

  private tuples(count: number): unknown[] {
    const columns = Array.from({ length: this.input.varint() }, () => this.column(count));
    return zipperFor(`[${columns.map((_, c) => `c${c}[i]`)}]`, columns.length)(columns, count);
  }

  private structs(count: number): unknown[] {
    const className = this.input.text();
    const names = Array.from({ length: this.input.varint() }, () => this.input.text());
    const columns = names.map(() => this.column(count));
    const literal = `{${names.map((name, c) => `${JSON.stringify(name)}: c${c}[i]`)}}`;
    const structs = zipperFor(literal, names.length)(columns, count);
    if (className !== '') {
      const prototype = prototypeNamed(className, this.classes);
      for (const struct of structs) Object.setPrototypeOf(struct, prototype);
    }
    return structs;
  }
}

/** Compiles a loop round a literal, which is by far the quickest way to make many objects of one shape. */
function zipperFor(literal: string, width: number): Zipper {
  let zipper = zippers.get(literal);
  if (!zipper) {
    if (zippers.size >= MOST_ZIPPERS) zippers.clear();
    zipper = new Function(
      'columns',
      'count',
      `const [${Array.from({ length: width }, (_, c) => `c${c}`)}] = columns, rows = new Array(count);
       for (let i = 0; i < count; i++) rows[i] = ${literal};
       return rows;`,
    ) as Zipper;
    zippers.set(literal, zipper);
  }
  return zipper;
}
