import type { BlockingStore, BlockingUpload } from '../blocking-store.ts';
import { LocalBlockingStore } from '../local-blocking-store.ts';
import { RequestCounter } from '../requests.ts';
import type { ByteRange, OutputClaim, StagedFile } from '../store.ts';
import { isLocalUrl } from '../url.ts';
import { Channel } from './channel.ts';
import type { Call, StoreLink } from './protocol.ts';

/** More parallel reads than this gain nothing from S3. */
const READS_AHEAD = 16;
const CHUNK_BYTES = 512 * 1024;
const CHUNKS_AHEAD = 4;

/** The other end of `serveStore`. Local paths are read and written right here, with no hop between threads. */
export function connectStore(link: StoreLink): BlockingStore {
  return new LinkedStore(link);
}

class LinkedStore implements BlockingStore {
  private readonly channel: Channel;
  private readonly local: LocalBlockingStore;
  /** What all open readers together have asked for and not yet taken. */
  private readonly ahead = { readers: 0, reads: 0, bytes: 0 };

  constructor(private readonly link: StoreLink) {
    this.channel = new Channel(link);
    this.local = new LocalBlockingStore(new RequestCounter(link.requests));
  }

  get(url: string): Buffer {
    if (isLocalUrl(url)) return this.local.get(url);
    return this.channel.waitForBytes(this.channel.send({ kind: 'get', url }));
  }

  read(range: ByteRange): Buffer {
    if (isLocalUrl(range.url)) return this.local.read(range);
    return this.channel.waitForBytes(this.channel.send({ kind: 'read', range }));
  }

  *readAhead(ranges: ByteRange[]): IterableIterator<Buffer> {
    const asked = new Map<number, number>();
    const release = (index: number, id: number): void => {
      asked.delete(index);
      this.channel.forget(id);
      this.ahead.reads--;
      this.ahead.bytes -= lengthOf(ranges[index]);
    };
    let next = 0;
    this.ahead.readers++;
    try {
      for (const [index, range] of ranges.entries()) {
        for (; next < ranges.length && (next === index || this.hasRoom(ranges[next], asked.size)); next++) {
          if (!isLocalUrl(ranges[next].url)) asked.set(next, this.ask(ranges[next]));
        }
        const id = asked.get(index);
        const bytes = id === undefined ? this.local.read(range) : this.channel.waitForBytes(id);
        if (id !== undefined) release(index, id);
        yield bytes;
      }
    } finally {
      this.ahead.readers--;
      for (const [index, id] of asked) release(index, id);
    }
  }

  upload(url: string): BlockingUpload<void> {
    return isLocalUrl(url) ? this.local.upload(url) : new LinkedUpload(this.channel, { kind: 'upload', url });
  }

  stageOutput(claim: OutputClaim, name: string, attempt: string): BlockingUpload<StagedFile> {
    if (isLocalUrl(claim.directory)) return this.local.stageOutput(claim, name, attempt);
    return new LinkedUpload(this.channel, { kind: 'stage', claim, name, attempt });
  }

  private hasRoom(range: ByteRange, ownReads: number): boolean {
    const { readers, reads, bytes } = this.ahead;
    const withinShare = ownReads < READS_AHEAD / readers;
    return withinShare && reads < READS_AHEAD && bytes + lengthOf(range) <= this.link.readAheadBytes;
  }

  private ask(range: ByteRange): number {
    this.ahead.reads++;
    this.ahead.bytes += lengthOf(range);
    return this.channel.send({ kind: 'read', range });
  }
}

function lengthOf({ start, end }: ByteRange): number {
  return end - start;
}

/** Hands over a chunk at a time, and blocks only when the other thread is several chunks behind. */
class LinkedUpload<Receipt> implements BlockingUpload<Receipt> {
  private readonly id: number;
  private readonly unconfirmed: number[];
  private chunk: Uint8Array | undefined;
  private filled = 0;

  constructor(
    private readonly channel: Channel,
    opening: Call,
  ) {
    this.id = channel.send(opening);
    this.unconfirmed = [this.id];
  }

  write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; ) {
      this.chunk ??= Buffer.allocUnsafeSlow(CHUNK_BYTES);
      const piece = bytes.subarray(done, done + CHUNK_BYTES - this.filled);
      this.chunk.set(piece, this.filled);
      this.filled += piece.length;
      done += piece.length;
      if (this.filled === CHUNK_BYTES) this.flush();
    }
  }

  finish(): Receipt {
    this.flush();
    return this.end('finish');
  }

  abort(): void {
    this.end('abort');
  }

  private flush(): void {
    if (!this.chunk) return;
    const bytes = this.chunk.subarray(0, this.filled);
    this.chunk = undefined;
    this.filled = 0;
    this.unconfirmed.push(this.channel.send({ kind: 'write', upload: this.id, bytes }));
    for (const id of this.unconfirmed.splice(0, this.unconfirmed.length - CHUNKS_AHEAD)) this.channel.wait(id);
  }

  /** A failed write also fails `finish`, so the replies to the last writes are not needed. */
  private end(kind: 'finish' | 'abort'): Receipt {
    for (const id of this.unconfirmed.splice(0)) this.channel.forget(id);
    return this.channel.wait(this.channel.send({ kind, upload: this.id }));
  }
}
