const BEYOND_LATIN1 = /[\u0100-\uffff]/;
/** Up to this length a loop beats a call into Node's string codecs. */
const SHORT_TEXT = 24;
const NOTHING = Buffer.alloc(0);

/** Whether the text needs two bytes a character. */
export function isWide(text: string): boolean {
  return BEYOND_LATIN1.test(text);
}

export function asBuffer(bytes: ArrayBufferView): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

function dataOf(buffer: Buffer): DataView {
  return new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
}

/** A growing buffer of little-endian values. */
export class ByteWriter {
  buffer: Buffer;
  data: DataView;
  length = 0;

  constructor(capacity = 256) {
    this.buffer = Buffer.allocUnsafeSlow(capacity);
    this.data = dataOf(this.buffer);
  }

  /** Claims the next `count` bytes and gives their offset. Read `buffer` and `data` only afterwards: they may be replaced. */
  claim(count: number): number {
    const start = this.length;
    this.length += count;
    if (this.length > this.buffer.length) this.grow(start);
    return start;
  }

  private grow(used: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(this.length, this.buffer.length * 2));
    this.buffer.copy(larger, 0, 0, used);
    this.use(larger);
  }

  /** Empties it and lets go of its memory. */
  shrink(): void {
    this.length = 0;
    this.use(NOTHING);
  }

  private use(buffer: Buffer): void {
    this.buffer = buffer;
    this.data = dataOf(buffer);
  }

  byte(value: number): void {
    const at = this.claim(1);
    this.buffer[at] = value;
  }

  /** An unsigned 32-bit integer, seven bits a byte. */
  varint(value: number): void {
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.byte(rest | 0x80);
    this.byte(rest);
  }

  float64(value: number): void {
    const at = this.claim(8);
    this.data.setFloat64(at, value, true);
  }

  bytes(bytes: Uint8Array): void {
    const at = this.claim(bytes.length);
    this.buffer.set(bytes, at);
  }

  /** Latin-1 where that is enough and UTF-16 otherwise, which unlike UTF-8 keeps lone surrogates. */
  text(text: string): void {
    const wide = isWide(text);
    this.varint(text.length * 2 + Number(wide));
    const at = this.claim(wide ? text.length * 2 : text.length);
    if (wide || text.length > SHORT_TEXT) this.buffer.write(text, at, wide ? 'utf16le' : 'latin1');
    else for (let i = 0; i < text.length; i++) this.buffer[at + i] = text.charCodeAt(i);
  }

  /** What was written, not copied. */
  view(): Buffer {
    return this.buffer.subarray(0, this.length);
  }
}

/** Reads what a `ByteWriter` wrote. Throws a `RangeError` rather than read past the end. */
export class ByteReader {
  readonly buffer: Buffer;
  readonly data: DataView;

  constructor(
    bytes: Uint8Array,
    public position = 0,
  ) {
    this.buffer = asBuffer(bytes);
    this.data = dataOf(this.buffer);
  }

  get remaining(): number {
    return this.buffer.length - this.position;
  }

  /** Passes over the next `count` bytes and gives their offset. */
  claim(count: number): number {
    if (count > this.remaining) throw new RangeError('the encoded value is cut short');
    this.position += count;
    return this.position - count;
  }

  byte(): number {
    return this.buffer[this.claim(1)];
  }

  varint(): number {
    let value = this.byte();
    if (value < 0x80) return value;
    value &= 0x7f;
    for (let shift = 7; shift < 35; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value >>> 0;
    }
    throw new RangeError('an encoded length does not end');
  }

  float64(): number {
    return this.data.getFloat64(this.claim(8), true);
  }

  /** A view, not a copy. */
  bytes(count: number): Buffer {
    const at = this.claim(count);
    return this.buffer.subarray(at, at + count);
  }

  text(): string {
    const header = this.varint();
    const wide = header & 1;
    const size = (header >>> 1) << wide;
    const at = this.claim(size);
    return this.buffer.toString(wide ? 'utf16le' : 'latin1', at, at + size);
  }
}
