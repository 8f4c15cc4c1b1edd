import { isUtf8 } from 'node:buffer';
import type { ByteReader, ByteWriter } from '../../record/bytes.ts';
import { CorruptData } from '../codec/chunk-reader.ts';
import { narrowed, readSize, readVLong, writeInt32, writeText, writeVLong } from './vint.ts';

const IO = 'org.apache.hadoop.io';

/** One of Hadoop's value classes. `read` throws a `RangeError` or `CorruptData` on malformed bytes. */
export interface Writable<T = unknown> {
  className: string;
  /** What it can hold, in words. */
  holds: string;
  accepts(value: unknown): boolean;
  read(input: ByteReader): T;
  write(out: ByteWriter, value: T): void;
}

function integers(bits: number): Pick<Writable, 'holds' | 'accepts'> {
  const bound = 2 ** (bits - 1);
  return {
    holds: `${bits}-bit integers${bits === 64 ? ' (as a bigint beyond 2^53)' : ''}`,
    accepts: (value) =>
      (typeof value === 'bigint' || Number.isSafeInteger(value)) &&
      (value as number) >= -bound &&
      (value as number) < bound,
  };
}

function fixedInteger(name: string, size: number): Writable<number | bigint> {
  return {
    className: `${IO}.${name}`,
    ...integers(8 * size),
    read: (input) => input.buffer.readIntBE(input.claim(size), size),
    write(out, value) {
      const at = out.claim(size);
      out.buffer.writeIntBE(Number(value), at, size);
    },
  };
}

function variableInteger(name: string, bits: number): Writable<number | bigint> {
  return { className: `${IO}.${name}`, ...integers(bits), read: readVLong, write: writeVLong };
}

function floating(kind: 'Float' | 'Double', size: number): Writable<number> {
  const [read, write] = [Buffer.prototype[`read${kind}BE`], Buffer.prototype[`write${kind}BE`]];
  return {
    className: `${IO}.${kind}Writable`,
    holds: 'numbers',
    accepts: (value) => typeof value === 'number',
    read: (input) => read.call(input.buffer, input.claim(size)),
    write(out, value) {
      const at = out.claim(size);
      write.call(out.buffer, value, at);
    },
  };
}

function sizedBytes(className: string): Writable<Uint8Array> {
  return {
    className,
    holds: 'Uint8Arrays',
    accepts: (value) => value instanceof Uint8Array,
    // A copy, so that a record that is kept does not keep its whole block.
    read: (input) => Buffer.from(input.bytes(input.buffer.readUint32BE(input.claim(4)))),
    write(out, value) {
      writeInt32(out, value.length);
      out.bytes(value);
    },
  };
}

export const NULL: Writable<null> = {
  className: `${IO}.NullWritable`,
  holds: 'null or undefined',
  accepts: (value) => value === null || value === undefined,
  read: () => null,
  write() {},
};

const TEXT: Writable<string> = {
  className: `${IO}.Text`,
  holds: 'strings',
  accepts: (value) => typeof value === 'string',
  read(input) {
    const start = input.claim(readSize(input));
    const text = input.buffer.toString('utf8', start, input.position);
    if (text.includes('\ufffd') && !isUtf8(input.buffer.subarray(start, input.position))) {
      throw new CorruptData('a Text is not valid UTF-8');
    }
    return text;
  },
  write: writeText,
};

const BOOLEAN: Writable<boolean> = {
  className: `${IO}.BooleanWritable`,
  holds: 'booleans',
  accepts: (value) => typeof value === 'boolean',
  read: (input) => input.byte() !== 0,
  write: (out, value) => out.byte(Number(value)),
};

const LONG: Writable<number | bigint> = {
  className: `${IO}.LongWritable`,
  ...integers(64),
  read(input) {
    const at = input.claim(8);
    const value = input.buffer.readInt32BE(at) * 2 ** 32 + input.buffer.readUint32BE(at + 4);
    return Number.isSafeInteger(value) ? value : narrowed(input.buffer.readBigInt64BE(at));
  },
  write(out, value) {
    const at = out.claim(8);
    out.buffer.writeBigInt64BE(BigInt(value), at);
  },
};

export const BYTES = sizedBytes(`${IO}.BytesWritable`);
const INT = fixedInteger('IntWritable', 4);
const VINT = variableInteger('VIntWritable', 32);
const VLONG = variableInteger('VLongWritable', 64);
const FLOAT = floating('Float', 4);
const DOUBLE = floating('Double', 8);

const MAP: Writable<Map<unknown, unknown>> = {
  className: `${IO}.MapWritable`,
  holds: 'Maps of strings, numbers, booleans, bytes, null and Maps',
  accepts: (value) => value instanceof Map && [...value].flat().every((item) => writableFor([item])),
  read(input) {
    const classes = new Map(MAP_CLASSES);
    for (let count = input.byte(); count > 0; count--) {
      const id = input.byte();
      classes.set(id, findWritable(input.bytes(input.buffer.readUint16BE(input.claim(2))).toString()));
    }
    const readItem = (): unknown => {
      const writable = classes.get(input.byte());
      if (!writable) throw new CorruptData('a MapWritable holds a class that cannot be read');
      return writable.read(input);
    };
    const map = new Map<unknown, unknown>();
    for (let count = input.buffer.readUint32BE(input.claim(4)); count > 0; count--) map.set(readItem(), readItem());
    return map;
  },
  write(out, map) {
    out.byte(1);
    out.byte(DOUBLE_ID);
    out.bytes(Buffer.from([0, DOUBLE.className.length, ...Buffer.from(DOUBLE.className)]));
    writeInt32(out, map.size);
    for (const item of [...map].flat()) {
      const writable = writableFor([item]) ?? NULL;
      out.byte(MAP_IDS.get(writable) ?? DOUBLE_ID);
      writable.write(out, item as never);
    }
  },
};

/** A MapWritable has fixed numbers for these classes, and lists any others before its entries. */
const MAP_IDS = new Map<Writable, number>([
  [BOOLEAN, 130],
  [BYTES, 131],
  [FLOAT, 132],
  [INT, 133],
  [LONG, 134],
  [MAP, 135],
  [NULL, 137],
  [TEXT, 140],
  [VINT, 143],
  [VLONG, 144],
]);
const MAP_CLASSES = [...MAP_IDS].map(([writable, id]): [number, Writable | undefined] => [id, writable]);
const DOUBLE_ID = 1;

/** In the order of preference for values whose class is not given. */
const INFERRED: Writable[] = [NULL, TEXT, LONG, DOUBLE, BOOLEAN, BYTES, MAP];

const WRITABLES: Writable[] = [
  ...INFERRED,
  INT,
  FLOAT,
  VINT,
  VLONG,
  fixedInteger('ShortWritable', 2),
  fixedInteger('ByteWritable', 1),
  sizedBytes('org.apache.hadoop.hbase.io.ImmutableBytesWritable'),
];

export function shortName({ className }: Writable): string {
  return className.slice(className.lastIndexOf('.') + 1);
}

export const WRITABLE_NAMES = WRITABLES.map(shortName).join(', ');

/** By its class name, with or without the package. */
export function findWritable(name: unknown): Writable | undefined {
  return WRITABLES.find((writable) => name === writable.className || name === shortName(writable));
}

/** The class that holds all these values, if one does. */
export function writableFor(values: unknown[]): Writable | undefined {
  return INFERRED.find((writable) => values.every(writable.accepts));
}
