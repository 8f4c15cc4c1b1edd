import type { Clock } from '../../src/schedule/clock.ts';
import { obtain } from '../../src/schedule/graph.ts';
import { sleep } from '../../src/schedule/patience.ts';
import type { BlockingStore, BlockingUpload } from '../../src/store/blocking-store.ts';
import { PAGE_KEYS, partCount } from '../../src/store/requests.ts';
import {
  type ByteRange,
  type FileEntry,
  NotFoundError,
  type Store,
  type StoreRequests,
} from '../../src/store/store.ts';
import { parentUrl } from '../../src/store/url.ts';

const LATENCY_MS = 15;
const BYTES_PER_MS = 75_000;
const PARALLEL_READS = 16;
/** For one prefix. The whole bucket is taken to be one, as it is until S3 has had time to split it. */
const REQUESTS_PER_MS = { get: 5.5, put: 3.5 };
const STRAGGLING_READS = 0.003;
const HEDGED_READ_MS = 250;

/** A modelled object has a size and no bytes. */
interface StoredObject {
  size: number;
  bytes?: Buffer;
}

/** What one party has asked of S3. */
export class Traffic {
  readonly requests: StoreRequests = { put: 0, get: 0, list: 0 };
  bytesRead = 0;
  bytesWritten = 0;

  read(size: number): void {
    this.requests.get++;
    this.bytesRead += size;
  }

  write(size: number): void {
    const parts = partCount(size);
    this.requests.put += parts === 1 ? 1 : parts + 2;
    this.bytesWritten += size;
  }
}

/** A bucket in memory, with S3's latency and rate limits. */
export class SimulatedS3 {
  /** Every request made, by anyone. */
  readonly requests: StoreRequests = { put: 0, get: 0, list: 0 };
  readonly #directories = new Map<string, Map<string, StoredObject>>();
  /** When the requests admitted so far will have passed the rate limit. */
  readonly #busyUntil = { get: 0, put: 0 };

  constructor(
    private readonly clock: Clock,
    private readonly random: () => number,
  ) {}

  find(url: string): StoredObject | undefined {
    return this.#directories.get(parentUrl(url))?.get(url);
  }

  set(url: string, object: StoredObject): void {
    obtain(this.#directories, parentUrl(url), () => new Map()).set(url, object);
  }

  urlsUnder(directory: string): string[] {
    const inside = [...this.#directories].filter(([name]) => `${name}/`.startsWith(`${directory}/`));
    return inside.flatMap(([, objects]) => [...objects.keys()]);
  }

  remove(url: string): void {
    for (const each of [url, ...this.urlsUnder(url)]) this.#directories.get(parentUrl(each))?.delete(each);
  }

  /** Counts this traffic, and says how long it takes from now. */
  admit({ requests, bytesRead, bytesWritten }: Traffic): number {
    for (const kind of ['get', 'put', 'list'] as const) this.requests[kind] += requests[kind];
    const straggles = this.random() > (1 - STRAGGLING_READS) ** requests.get;
    const rounds = Math.ceil(requests.get / PARALLEL_READS) + requests.list;
    const readMs = rounds * LATENCY_MS + bytesRead / BYTES_PER_MS + (straggles ? HEDGED_READ_MS : 0);
    const writeMs = Math.min(requests.put, 3) * LATENCY_MS + bytesWritten / BYTES_PER_MS;
    return Math.max(readMs, this.#queue('get', requests.get)) + Math.max(writeMs, this.#queue('put', requests.put));
  }

  /** The coordinator's view: each call takes its time on this clock. It counts its requests in `total`. */
  store(clock: Clock, total: StoreRequests): Store {
    const request = async <T>(use: (traffic: Traffic) => void, answer: () => T): Promise<T> => {
      const traffic = new Traffic();
      use(traffic);
      for (const kind of ['get', 'put', 'list'] as const) total[kind] += traffic.requests[kind];
      await sleep(clock, this.admit(traffic));
      return answer();
    };
    const used: Pick<Store, 'get' | 'put' | 'list' | 'remove'> = {
      get: (url) =>
        request(
          (traffic) => traffic.read(this.find(url)?.size ?? 0),
          () => this.bytesOf(url),
        ),
      put: (url, bytes) =>
        request(
          (traffic) => traffic.write(bytes.length),
          () => this.set(url, { size: bytes.length, bytes: Buffer.from(bytes) }),
        ),
      list: (directory) =>
        request(
          (traffic) => {
            traffic.requests.list += Math.max(1, Math.ceil(this.#entries(directory).length / PAGE_KEYS));
          },
          () => ({ files: this.#entries(directory), directories: [] }),
        ),
      remove: (url) =>
        request(
          () => undefined,
          () => this.remove(url),
        ),
    };
    // Simulated jobs read and save no files of the user's, which is all that the other methods are for.
    return used as Store;
  }

  bytesOf(url: string): Buffer {
    const bytes = this.find(url)?.bytes;
    if (!bytes) throw new NotFoundError(url);
    return Buffer.from(bytes);
  }

  #entries(directory: string): FileEntry[] {
    return Array.from(this.#directories.get(directory) ?? [], ([url, { size }]) => ({ url, size, version: '1' }));
  }

  #queue(kind: 'get' | 'put', count: number): number {
    if (count === 0) return 0;
    const now = this.clock.now();
    this.#busyUntil[kind] = Math.max(now, this.#busyUntil[kind]) + count / REQUESTS_PER_MS[kind];
    return this.#busyUntil[kind] - now;
  }
}

/** One attempt's view. Calls return at once and are timed afterwards; what it writes appears when it ends. */
export class TaskStore implements BlockingStore {
  readonly traffic = new Traffic();
  readonly #written = new Map<string, StoredObject>();

  constructor(readonly s3: SimulatedS3) {}

  get(url: string): Buffer {
    return this.read({ url, start: 0, end: Number.POSITIVE_INFINITY });
  }

  read({ url, start, end }: ByteRange): Buffer {
    const bytes = this.s3.bytesOf(url).subarray(start, end);
    this.traffic.read(bytes.length);
    return bytes;
  }

  *readAhead(ranges: ByteRange[]): IterableIterator<Buffer> {
    for (const range of ranges) yield this.read(range);
  }

  upload(url: string): BlockingUpload<void> {
    const pieces: Buffer[] = [];
    const finish = (bytes = Buffer.concat(pieces)) => this.write(url, { size: bytes.length, bytes });
    return { write: (bytes) => pieces.push(Buffer.from(bytes)), finish, abort: () => pieces.splice(0) };
  }

  stageOutput(): never {
    throw new Error('Simulated jobs save no files');
  }

  write(url: string, object: StoredObject): void {
    this.traffic.write(object.size);
    this.#written.set(url, object);
  }

  publish(): void {
    for (const [url, object] of this.#written) this.s3.set(url, object);
  }
}
