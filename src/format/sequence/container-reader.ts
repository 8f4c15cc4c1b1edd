import { InputError } from '../../errors.ts';
import { ByteReader } from '../../record/bytes.ts';
import type { BlockingStore } from '../../store/blocking-store.ts';
import { ChunkReader, CorruptData, CUT_SHORT } from '../codec/chunk-reader.ts';
import { int32s } from '../codec/codec.ts';
import { type Codec, findCodec } from '../codec/codecs.ts';
import type { FileInput } from '../file-format.ts';
import { tooLong } from '../limits.ts';
import { type Header, readHeader, SYNC_BYTES, SYNC_ESCAPE } from './header.ts';
import { readSize } from './vint.ts';

const HEADER_GUESS = 1024;
const FIRST_STEP = 64 * 1024;
const LAST_STEP = 1024 * 1024;
const BATCH_BYTES = 64 * 1024;

interface Container {
  header: Header;
  headerEnd: number;
  codec: Codec | undefined;
}

/** Adds what one key and value stand for to `batch`. `offset` is that of their record or block. */
export type ReadEntry = (key: Buffer, value: Buffer, batch: unknown[], offset: number) => void;

/** Reads the headers, by URL, and loads the codecs that they name. A file of no bytes has none, and no records. */
export async function openContainers(files: FileInput[], store: BlockingStore): Promise<Map<string, Container>> {
  const containers = new Map<string, Container>();
  const filled = files.filter(({ size }) => size > 0);
  const heads = store.readAhead(filled.map(({ url, version }) => ({ url, version, start: 0, end: HEADER_GUESS })));
  try {
    for (const file of filled) containers.set(file.url, await openContainer(file, heads.next().value));
  } finally {
    heads.return?.();
  }
  return containers;
}

async function openContainer(file: FileInput, head: Buffer): Promise<Container> {
  const input = new ChunkReader(thenInSteps([head], file, head.length));
  try {
    const header = readHeader(input);
    const codecClass = header.compression?.codecClass;
    const codec = codecClass === undefined ? undefined : findCodec(codecClass);
    if (codecClass !== undefined && !codec) throw new CorruptData(`its codec ${codecClass} is not supported`);
    return { header, headerEnd: input.position, codec: await codec?.load() };
  } catch (error) {
    throw located(error, file, input.position);
  }
}

/** A piece's last records lie past its end, but seldom far, so those bytes are not fetched ahead. */
function* thenInSteps(first: Iterable<Buffer>, file: FileInput, start: number): Iterable<Buffer> {
  yield* first;
  for (let at = start, step = FIRST_STEP; at < file.size; at += step, step = Math.min(2 * step, LAST_STEP)) {
    yield file.read(at, at + step);
  }
}

/** A `RangeError` is how a `ByteReader` says that its bytes ran out. */
export function isDamage(error: unknown): error is Error {
  return error instanceof CorruptData || error instanceof RangeError;
}

function located(error: unknown, { url }: FileInput, offset: number): unknown {
  return isDamage(error) ? new InputError(`Cannot read ${url}: ${error.message} (near offset ${offset})`) : error;
}

/**
 * Reads one piece of a SequenceFile. A piece answers for the records after each sync marker that starts in it, and
 * the file's first piece also for those before any marker.
 */
export class ContainerReader {
  private readonly input: ChunkReader;
  /** Where the record or block being read starts. */
  private offset = 0;
  private batch: unknown[] = [];
  private batchBytes = 0;

  constructor(
    private readonly file: FileInput,
    private readonly container: Container,
    private readonly maxBytes: number,
    private readonly readEntry: ReadEntry,
  ) {
    const start = Math.max(file.start, container.headerEnd);
    this.input = new ChunkReader(thenInSteps(file.chunks(start, file.end), file, Math.max(start, file.end)), start);
  }

  *batches(): Iterable<unknown[]> {
    const { file } = this;
    try {
      if (file.start === 0 || this.findSync()) yield* this.entries();
      if (this.batch.length > 0) yield this.takeBatch();
    } catch (error) {
      throw located(error, file, this.offset);
    } finally {
      this.input.close();
    }
  }

  /** False when no marker starts in this piece. */
  private findSync(): boolean {
    const { input } = this;
    const marker = Buffer.concat([int32s(SYNC_ESCAPE), this.container.header.sync]);
    let carried = Buffer.alloc(0);
    while (input.position - carried.length < this.file.end && !input.atEnd()) {
      const seen = Buffer.concat([carried, input.peek().subarray(0, FIRST_STEP)]);
      const found = seen.indexOf(marker);
      input.skip((found < 0 ? seen.length : found + marker.length) - carried.length);
      if (found >= 0) {
        this.offset = input.position - marker.length;
        return this.offset < this.file.end;
      }
      carried = seen.subarray(1 - marker.length);
    }
    return false;
  }

  private *entries(): Iterable<unknown[]> {
    const { input, container } = this;
    const inBlocks = container.header.compression?.unit === 'block';
    if (inBlocks && this.file.start > 0) yield* this.block();
    while (!input.atEnd()) {
      this.offset = input.position;
      const length = input.int32();
      if (length === SYNC_ESCAPE) {
        if (!input.bytes(SYNC_BYTES).equals(container.header.sync)) throw new CorruptData('a sync marker is damaged');
        if (this.offset >= this.file.end) return;
        if (inBlocks) yield* this.block();
      } else if (inBlocks) {
        throw new CorruptData('a block has no sync marker');
      } else if (this.record(length)) {
        yield this.takeBatch();
      }
    }
  }

  /** Whether the batch is now full. */
  private record(length: number): boolean {
    const keyLength = this.input.int32();
    if (keyLength < 0 || keyLength > length) throw new CorruptData("a record's two lengths do not fit");
    const bytes = this.stored(length, 'record');
    return this.add(bytes.subarray(0, keyLength), this.unpacked(bytes.subarray(keyLength), 'record'));
  }

  private *block(): Iterable<unknown[]> {
    const count = readSize(this.input);
    const columns = Array.from({ length: 4 }, () => {
      return new ByteReader(this.unpacked(this.stored(readSize(this.input), 'block'), 'block'));
    });
    const [keyLengths, keys, valueLengths, values] = columns;
    for (let left = count; left > 0; left--) {
      if (this.add(keys.bytes(readSize(keyLengths)), values.bytes(readSize(valueLengths)))) yield this.takeBatch();
    }
    if (columns.some(({ remaining }) => remaining > 0)) throw new CorruptData('a block holds more than it counts');
  }

  private add(key: Buffer, value: Buffer): boolean {
    this.readEntry(key, value, this.batch, this.offset);
    this.batchBytes += 8 + key.length + value.length;
    return this.batchBytes >= BATCH_BYTES;
  }

  private takeBatch(): unknown[] {
    const { batch } = this;
    this.batch = [];
    this.batchBytes = 0;
    return batch;
  }

  private stored(length: number, what: string): Buffer {
    if (length > this.file.size - this.input.position) throw new CorruptData(`${CUT_SHORT}, inside a ${what}`);
    this.checkLimit(length, what);
    return this.input.bytes(length);
  }

  private unpacked(bytes: Buffer, what: string): Buffer {
    const { codec } = this.container;
    if (!codec) return bytes;
    const pieces: Uint8Array[] = [];
    let length = 0;
    for (const piece of codec.decompress([bytes], `the ${what} at offset ${this.offset} of ${this.file.url}`)) {
      length += piece.length;
      this.checkLimit(length, what);
      pieces.push(piece);
    }
    return Buffer.concat(pieces, length);
  }

  private checkLimit(length: number, what: string): void {
    if (length > this.maxBytes) throw tooLong(`${this.file.url}, offset ${this.offset}`, what, this.maxBytes);
  }
}
