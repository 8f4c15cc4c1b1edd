import { asBuffer } from '../../record/bytes.ts';

/** Says what is wrong with some bytes. Whoever knows their file and offset turns it into an `InputError`. */
export class CorruptData extends Error {}

export const CUT_SHORT = 'it is cut short';

const NO_BYTES = Buffer.alloc(0);

/** Reads big-endian values from a run of chunks, wherever those are cut. Reading past the end is `CorruptData`. */
export class ChunkReader {
  private readonly chunks: Iterator<Uint8Array>;
  private chunk: Buffer = NO_BYTES;
  private at = 0;

  constructor(
    chunks: Iterable<Uint8Array>,
    private chunkStart = 0,
  ) {
    this.chunks = chunks[Symbol.iterator]();
  }

  get position(): number {
    return this.chunkStart + this.at;
  }

  atEnd(): boolean {
    while (this.at === this.chunk.length) {
      const next = this.chunks.next();
      if (next.done) return true;
      this.chunkStart += this.chunk.length;
      this.chunk = asBuffer(next.value);
      this.at = 0;
    }
    return false;
  }

  /** Some of the next bytes, without passing over them. Empty only at the end. */
  peek(): Buffer {
    return this.atEnd() ? NO_BYTES : this.chunk.subarray(this.at);
  }

  skip(count: number): void {
    for (let left = count; left > 0; ) left -= this.some(left).length;
  }

  /** Passes over the zeros that tapes and block devices pad a file with. */
  skipPadding(): void {
    while (!this.atEnd() && this.chunk[this.at] === 0) this.at++;
  }

  byte(): number {
    if (this.at === this.chunk.length && this.atEnd()) throw new CorruptData(CUT_SHORT);
    return this.chunk[this.at++];
  }

  uint16(): number {
    return (this.byte() << 8) | this.byte();
  }

  int32(): number {
    return (this.uint16() << 16) | this.uint16();
  }

  /** A view where the bytes lie in one chunk. A false `count` costs no more memory than the input holds. */
  bytes(count: number): Buffer {
    if (count === 0) return NO_BYTES;
    const first = this.some(count);
    if (first.length === count) return first;
    const pieces = [first];
    for (let left = count - first.length; left > 0; left -= pieces[pieces.length - 1].length) {
      pieces.push(this.some(left));
    }
    return Buffer.concat(pieces, count);
  }

  close(): void {
    this.chunks.return?.();
  }

  private some(most: number): Buffer {
    if (this.atEnd()) throw new CorruptData(CUT_SHORT);
    const piece = this.chunk.subarray(this.at, this.at + most);
    this.at += piece.length;
    return piece;
  }
}

/** A length read from the input, unless it is negative or past the limit. */
export function checkedLength(length: number, limit: number, what: string): number {
  if (length < 0) throw new CorruptData(`${what} has a negative length`);
  if (length > limit) throw new CorruptData(`${what} claims ${length} bytes, past the limit of ${limit >> 20} MiB`);
  return length;
}
