import { InputError } from '../errors.ts';
import type { BlockingStore } from '../store/blocking-store.ts';
import { type ByteRange, NotFoundError } from '../store/store.ts';
import type { FileInput, FilePiece } from './file-format.ts';

const CHUNK_BYTES = 1 << 20;

export class StoredPiece implements FileInput {
  readonly url: string;
  readonly size: number;
  readonly version: string;
  readonly start: number;
  readonly end: number;
  /** The whole file, while a small one is being read. */
  private content: Buffer | undefined;

  constructor(
    piece: FilePiece,
    private readonly store: BlockingStore,
  ) {
    ({ url: this.url, size: this.size, version: this.version, start: this.start, end: this.end } = piece);
  }

  /** Visits each piece in turn. Small files are fetched ahead, so that a task does not wait for them one by one. */
  static *inTurn(pieces: StoredPiece[], store: BlockingStore): Iterable<FileInput> {
    const isSmall = (piece: StoredPiece) =>
      piece.size > 0 && piece.size <= CHUNK_BYTES && piece.end - piece.start === piece.size;
    const ranges = pieces.filter(isSmall).map((piece) => piece.range(0, piece.size));
    const contents = ranges.length > 0 ? store.readAhead(ranges) : undefined;
    try {
      for (const piece of pieces) {
        if (isSmall(piece)) piece.content = piece.fetch(piece.size, () => contents?.next().value);
        yield piece;
        piece.content = undefined;
      }
    } finally {
      contents?.return?.();
    }
  }

  read(start: number, end: number): Buffer {
    if (this.content) return this.content.subarray(start, end);
    const range = this.range(start, end);
    return range.end > start ? this.fetch(range.end - start, () => this.store.read(range)) : Buffer.alloc(0);
  }

  *chunks(start: number, end: number): Iterable<Buffer> {
    const stop = Math.min(end, this.size);
    if (stop - start <= CHUNK_BYTES) {
      if (stop > start) yield this.read(start, stop);
      return;
    }
    const ranges: ByteRange[] = [];
    for (let at = start; at < stop; at += CHUNK_BYTES) ranges.push(this.range(at, Math.min(at + CHUNK_BYTES, stop)));
    const buffers = this.store.readAhead(ranges);
    try {
      for (const range of ranges) yield this.fetch(range.end - range.start, () => buffers.next().value);
    } finally {
      buffers.return?.();
    }
  }

  private range(start: number, end: number): ByteRange {
    return { url: this.url, start, end: Math.min(end, this.size), version: this.version };
  }

  private fetch(length: number, get: () => Buffer): Buffer {
    try {
      const bytes = get();
      if (bytes.length === length) return bytes;
    } catch (cause) {
      if (!(cause instanceof NotFoundError)) throw cause;
      throw new InputError(`${cause.url} changed while the job ran: it was removed`, { cause });
    }
    throw new InputError(`${this.url} changed while the job ran: it is shorter than the ${this.size} bytes it had`);
  }
}
