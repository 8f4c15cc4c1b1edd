import { ByteWriter } from '../../record/bytes.ts';
import { moveToFront, RUN_DIGITS, SYMBOLS_PER_SELECTOR } from './bzip2-read-block.ts';
import { sortRotations } from './rotations.ts';

/** The longest code that bzip2 itself writes. */
const MAX_CODE_BITS = 17;
const MOST_CODES = 6;
const SYMBOLS_PER_CODE = 400;
const REFINEMENTS = 4;

export class BitWriter {
  private readonly out = new ByteWriter();
  private bits = 0;
  private count = 0;

  /** At most 24. */
  write(count: number, value: number): void {
    this.bits = (this.bits << count) | value;
    for (this.count += count; this.count >= 8; this.count -= 8) this.out.byte(this.bits >>> (this.count - 8));
  }

  int32(value: number): void {
    this.write(16, value >>> 16);
    this.write(16, value & 0xffff);
  }

  /** The whole bytes written since the last call. */
  take(): Buffer {
    const bytes = Buffer.from(this.out.view());
    this.out.length = 0;
    return bytes;
  }
}

/** The inverse of `readBlock`. */
export function writeBlock(bits: BitWriter, block: Uint8Array): void {
  const order = sortRotations(block);
  const isUsed = new Uint8Array(256);
  for (let i = 0; i < block.length; i++) isUsed[block[i]] = 1;
  const alphabet = Uint8Array.from(isUsed.keys()).filter((byte) => isUsed[byte]);
  const symbols = symbolsOf(block, order, alphabet.slice());
  const { codes, selectors } = chooseCodes(symbols, alphabet.length + RUN_DIGITS);

  bits.write(1, 0);
  bits.write(24, order.indexOf(0));
  writeAlphabet(bits, alphabet);
  bits.write(3, codes.length);
  writeSelectors(bits, selectors);
  for (const lengths of codes) writeLengths(bits, lengths);
  const words = codes.map(wordsOf);
  for (let i = 0; i < symbols.length; i++) {
    const code = selectors[Math.floor(i / SYMBOLS_PER_SELECTOR)];
    bits.write(codes[code][symbols[i]], words[code][symbols[i]]);
  }
}

/** Each sorted rotation's last byte, by how recently it was seen. Repeats are counted in digits worth 1 and 2. */
function symbolsOf(block: Uint8Array, order: Int32Array, recent: Uint8Array): Uint16Array {
  const symbols = new Uint16Array(block.length + 1);
  let count = 0;
  let repeats = 0;
  const add = (symbol: number): void => {
    for (; repeats > 0; repeats = (repeats - 1) >> 1) symbols[count++] = (repeats - 1) & 1;
    symbols[count++] = symbol;
  };
  for (let i = 0; i < order.length; i++) {
    const byte = block[(order[i] || block.length) - 1];
    let rank = 0;
    while (recent[rank] !== byte) rank++;
    moveToFront(recent, rank);
    if (rank === 0) repeats++;
    else add(rank + 1);
  }
  add(recent.length + 1);
  return symbols.subarray(0, count);
}

/** Fits each code to the groups of symbols that use it, lets each group move to its cheapest code, and repeats. */
function chooseCodes(symbols: Uint16Array, symbolCount: number): { codes: Uint8Array[]; selectors: Uint8Array } {
  const codeCount = Math.min(MOST_CODES, 2 + Math.floor(symbols.length / SYMBOLS_PER_CODE));
  const groups = Array.from({ length: Math.ceil(symbols.length / SYMBOLS_PER_SELECTOR) }, (_, group) =>
    symbols.subarray(group * SYMBOLS_PER_SELECTOR, (group + 1) * SYMBOLS_PER_SELECTOR),
  );
  const selectors = Uint8Array.from(groups, (_, group) => (group * codeCount) / groups.length);
  for (let round = 0; ; round++) {
    const counts = Array.from({ length: codeCount }, () => new Int32Array(symbolCount));
    for (let i = 0; i < symbols.length; i++) counts[selectors[Math.floor(i / SYMBOLS_PER_SELECTOR)]][symbols[i]]++;
    const codes = counts.map(codeLengths);
    if (round === REFINEMENTS) return { codes, selectors };
    for (const [index, group] of groups.entries()) {
      const costs = codes.map((lengths) => costOf(group, lengths));
      selectors[index] = costs.indexOf(Math.min(...costs));
    }
  }
}

function costOf(group: Uint16Array, lengths: Uint8Array): number {
  let cost = 0;
  for (let i = 0; i < group.length; i++) cost += lengths[group[i]];
  return cost;
}

/** Huffman's lengths, for unused symbols too. The counts are flattened until no code is too long. */
function codeLengths(counts: Int32Array): Uint8Array {
  const lengths = new Uint8Array(counts.length);
  const trees = Array.from(counts, (count, symbol) => ({ weight: Math.max(count, 1), symbols: [symbol] }));
  trees.sort((a, b) => a.weight - b.weight);
  while (trees.length > 1) {
    const [left, right] = trees.splice(0, 2);
    const joined = { weight: left.weight + right.weight, symbols: [...left.symbols, ...right.symbols] };
    for (const symbol of joined.symbols) lengths[symbol]++;
    trees.splice(trees.findLastIndex(({ weight }) => weight <= joined.weight) + 1, 0, joined);
  }
  return Math.max(...lengths) > MAX_CODE_BITS ? codeLengths(counts.map((count) => count >> 1)) : lengths;
}

function wordsOf(lengths: Uint8Array): Int32Array {
  const words = new Int32Array(lengths.length);
  for (let length = 1, next = 0; length <= MAX_CODE_BITS; length++, next <<= 1) {
    for (let symbol = 0; symbol < lengths.length; symbol++) if (lengths[symbol] === length) words[symbol] = next++;
  }
  return words;
}

function writeAlphabet(bits: BitWriter, alphabet: Uint8Array): void {
  const rows = new Uint16Array(16);
  for (const byte of alphabet) rows[byte >> 4] |= 0x8000 >> (byte & 15);
  for (const row of rows) bits.write(1, Number(row !== 0));
  for (const row of rows) if (row !== 0) bits.write(16, row);
}

function writeSelectors(bits: BitWriter, selectors: Uint8Array): void {
  const recent = Uint8Array.of(0, 1, 2, 3, 4, 5);
  bits.write(15, selectors.length);
  for (const selector of selectors) {
    const rank = recent.indexOf(selector);
    moveToFront(recent, rank);
    bits.write(rank + 1, (2 << rank) - 2);
  }
}

function writeLengths(bits: BitWriter, lengths: Uint8Array): void {
  let current = lengths[0];
  bits.write(5, current);
  for (const length of lengths) {
    for (; current < length; current++) bits.write(2, 0b10);
    for (; current > length; current--) bits.write(2, 0b11);
    bits.write(1, 0);
  }
}
