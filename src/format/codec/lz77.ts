// What Snappy, LZ4 and LZO share: each spells the same literals and matches in its own way.
import type { ByteWriter } from '../../record/bytes.ts';
import { CorruptData, CUT_SHORT } from './chunk-reader.ts';

export const MIN_MATCH = 4;
/** LZ4 demands that no match starts in a block's last 12 bytes or reaches its last 5. The others do not mind. */
const NO_START = 12;
const NO_MATCH = 5;
const MAX_TABLE_BITS = 15;
/** Up to this length a loop beats a call. */
const SHORT_COPY = 32;

const table = new Int32Array(1 << MAX_TABLE_BITS);

/** Gets the literals from `from` to `to`, and then the match that follows them. */
type OnMatch = (from: number, to: number, distance: number, length: number) => void;

/** Finds repeats greedily, by a hash of each four bytes. Gives the offset of the literals after the last. */
export function findMatches(bytes: Uint8Array, maxDistance: number, onMatch: OnMatch): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const bits = Math.min(MAX_TABLE_BITS, 32 - Math.clz32(bytes.length));
  table.fill(0, 0, 1 << bits);
  let literals = 0;
  for (let at = 1; at < bytes.length - NO_START; ) {
    const word = view.getInt32(at, true);
    const slot = Math.imul(word, 0x9e3779b1) >>> (32 - bits);
    const distance = at - table[slot];
    table[slot] = at;
    if (distance > maxDistance || view.getInt32(at - distance, true) !== word) {
      // Strides grow in data that does not repeat.
      at += 1 + ((at - literals) >> 6);
      continue;
    }
    let end = at + MIN_MATCH;
    while (end < bytes.length - NO_MATCH && bytes[end] === bytes[end - distance]) end++;
    while (at > literals && at > distance && bytes[at - 1] === bytes[at - 1 - distance]) at--;
    onMatch(literals, at, distance, end - at);
    literals = at = end;
  }
  return literals;
}

export function writeLiterals(out: ByteWriter, bytes: Uint8Array, from: number, to: number): void {
  const at = out.claim(to - from);
  copy(bytes, from, out.buffer, at, to - from);
}

export function writeUint16(out: ByteWriter, value: number): void {
  out.byte(value);
  out.byte(value >> 8);
}

function copy(source: Uint8Array, from: number, target: Uint8Array, to: number, count: number): void {
  if (count > SHORT_COPY) target.set(source.subarray(from, from + count), to);
  else for (let i = 0; i < count; i++) target[to + i] = source[from + i];
}

/** A block being decompressed. Every step is checked against both buffers. */
export class Expansion {
  private output: Buffer;
  private read = 0;
  length = 0;

  constructor(
    private readonly input: Uint8Array,
    private readonly maxLength: number,
  ) {
    this.output = Buffer.allocUnsafe(Math.min(maxLength, 4 * input.length));
  }

  get done(): boolean {
    return this.read === this.input.length;
  }

  byte(): number {
    if (this.done) throw new CorruptData(`a block is damaged: ${CUT_SHORT}`);
    return this.input[this.read++];
  }

  /** Little-endian. */
  uint(bytes: number): number {
    let value = 0;
    for (let i = 0; i < bytes; i++) value |= this.byte() << (8 * i);
    return value >>> 0;
  }

  literals(count: number): void {
    if (count > this.input.length - this.read) throw new CorruptData(`a block is damaged: ${CUT_SHORT}`);
    const at = this.claim(count);
    copy(this.input, this.read, this.output, at, count);
    this.read += count;
  }

  match(distance: number, count: number): void {
    if (distance === 0 || distance > this.length) throw new CorruptData('a block refers to bytes before its start');
    const at = this.claim(count);
    const { output } = this;
    if (count > SHORT_COPY && distance >= count) output.copyWithin(at, at - distance, at - distance + count);
    else for (let i = at; i < at + count; i++) output[i] = output[i - distance];
  }

  result(): Buffer {
    return this.output.subarray(0, this.length);
  }

  private claim(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length > this.output.length) {
      if (this.length > this.maxLength) throw new CorruptData(`a block holds more than ${this.maxLength} bytes`);
      const larger = Buffer.allocUnsafe(Math.min(this.maxLength, 2 * this.length));
      this.output.copy(larger, 0, 0, at);
      this.output = larger;
    }
    return at;
  }
}
