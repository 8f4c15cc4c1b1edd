import { type ChunkReader, CorruptData } from './chunk-reader.ts';

const MAX_CODE_BITS = 20;
export const SYMBOLS_PER_SELECTOR = 50;
/** Symbols 0 and 1 are the digits of a run's length. */
export const RUN_DIGITS = 2;

export class BitReader {
  private bits = 0;
  private count = 0;

  constructor(private readonly input: ChunkReader) {}

  /** At most 24. */
  peek(count: number): number {
    for (; this.count < count; this.count += 8) this.bits = (this.bits << 8) | this.input.byte();
    return (this.bits >>> (this.count - count)) & ((1 << count) - 1);
  }

  read(count: number): number {
    const value = this.peek(count);
    this.count -= count;
    return value;
  }

  int32(): number {
    return (this.read(16) << 16) | this.read(16);
  }
}

function damaged(): CorruptData {
  return new CorruptData('a block is damaged');
}

/** A canonical Huffman code. */
class Code {
  /** For each length: where its codes end, scaled to the longest, and how a code of it maps into `symbols`. */
  private readonly ends = new Int32Array(MAX_CODE_BITS + 1);
  private readonly shifts = new Int32Array(MAX_CODE_BITS + 1);
  private readonly symbols: number[] = [];

  constructor(lengths: number[]) {
    let code = 0;
    for (let length = 1; length <= MAX_CODE_BITS; length++) {
      code <<= 1;
      this.shifts[length] = this.symbols.length - code;
      for (let symbol = lengths.indexOf(length); symbol >= 0; symbol = lengths.indexOf(length, symbol + 1)) {
        this.symbols.push(symbol);
        code++;
      }
      if (code > 1 << length) throw damaged();
      this.ends[length] = code << (MAX_CODE_BITS - length);
    }
  }

  /** A block is always followed by more bits than this looks ahead. */
  read(bits: BitReader): number {
    const ahead = bits.peek(MAX_CODE_BITS);
    for (let length = 1; length <= MAX_CODE_BITS; length++) {
      if (ahead < this.ends[length]) return this.symbols[bits.read(length) + this.shifts[length]];
    }
    throw damaged();
  }
}

/** Undoes a block's Huffman coding, move-to-front and sorting. Runs of four or more bytes are still shortened. */
export function readBlock(bits: BitReader, capacity: number): Uint8Array {
  if (bits.read(1)) throw new CorruptData('it has randomised blocks, which no bzip2 has written since 1999');
  const origin = bits.read(24);
  const alphabet = readAlphabet(bits);
  const codeCount = bits.read(3);
  const selectors = readSelectors(bits, codeCount);
  const codes = Array.from({ length: codeCount }, () => readCode(bits, alphabet.length + RUN_DIGITS));
  const sorted = readSorted(
    bits,
    alphabet,
    selectors.map((selector) => codes[selector]),
    capacity,
  );
  if (origin >= sorted.length) throw damaged();
  return unsort(sorted, origin);
}

function readAlphabet(bits: BitReader): Uint8Array {
  const setBits = (word: number) => [...Array(16).keys()].filter((bit) => word & (0x8000 >> bit));
  const bytes = setBits(bits.read(16)).flatMap((row) => setBits(bits.read(16)).map((column) => row * 16 + column));
  if (bytes.length === 0) throw damaged();
  return Uint8Array.from(bytes);
}

function readSelectors(bits: BitReader, codeCount: number): number[] {
  if (codeCount < 2 || codeCount > 6) throw damaged();
  const recent = Uint8Array.of(0, 1, 2, 3, 4, 5);
  return Array.from({ length: bits.read(15) }, () => {
    let rank = 0;
    while (bits.read(1)) if (++rank === codeCount) throw damaged();
    return moveToFront(recent, rank);
  });
}

function readCode(bits: BitReader, symbolCount: number): Code {
  let length = bits.read(5);
  const readLength = (): number => {
    while (length >= 1 && length <= MAX_CODE_BITS) {
      if (!bits.read(1)) return length;
      length += bits.read(1) ? -1 : 1;
    }
    throw damaged();
  };
  return new Code(Array.from({ length: symbolCount }, readLength));
}

export function moveToFront(list: Uint8Array, rank: number): number {
  const item = list[rank];
  for (let i = rank; i > 0; i--) list[i] = list[i - 1];
  list[0] = item;
  return item;
}

function readSorted(bits: BitReader, recent: Uint8Array, codes: Code[], capacity: number): Uint8Array {
  const sorted = Buffer.allocUnsafe(capacity);
  const endOfBlock = recent.length + 1;
  let length = 0;
  let digitValue = 1;
  for (const code of codes) {
    for (let i = 0; i < SYMBOLS_PER_SELECTOR; i++) {
      const symbol = code.read(bits);
      if (symbol === endOfBlock) return sorted.subarray(0, length);
      const isRun = symbol < RUN_DIGITS;
      const end = length + (isRun ? digitValue << symbol : 1);
      if (end > capacity) throw damaged();
      const byte = isRun ? recent[0] : moveToFront(recent, symbol - 1);
      while (length < end) sorted[length++] = byte;
      digitValue = isRun ? digitValue << 1 : 1;
    }
  }
  throw damaged();
}

/** The inverse Burrows-Wheeler transform, in place. */
function unsort(bytes: Uint8Array, origin: number): Uint8Array {
  const starts = new Int32Array(257);
  for (let i = 0; i < bytes.length; i++) starts[bytes[i] + 1]++;
  for (let byte = 1; byte < 256; byte++) starts[byte] += starts[byte - 1];
  // A link holds its byte too, which halves the cache misses of the walk.
  const links = new Int32Array(bytes.length);
  for (let i = 0; i < bytes.length; i++) links[starts[bytes[i]]++] = (i << 8) | bytes[i];
  for (let i = 0, link = links[origin]; i < bytes.length; i++, link = links[link >> 8]) bytes[i] = link;
  return bytes;
}
