import { FanfoldError } from '../errors.ts';
import type { TaskOutput } from '../plan/messages.ts';
import { decodeValue, encodeValue } from '../record/codec.ts';
import { crc32 } from '../record/crc32.ts';
import type { Store } from '../store/store.ts';
import { isLocalUrl } from '../store/url.ts';
import type { Clock } from './clock.ts';
import { mapFewAtOnce, patiently } from './patience.ts';

const VERSION = 1;
/** A segment starts with its version and the checksum of the rest. */
const HEADER_BYTES = 8;
/** A coordinator that dies loses this much of its work. A remote write is billed, so those are rarer. */
const BATCH_MS = { local: 250, remote: 1000 };

/** An attempt that was still running when its coordinator left. */
export interface Orphan {
  name: string;
  reason: 'first' | 'retry' | 'backup' | 'recompute';
  startedAt: number;
  /** The platform has ended it by then. */
  deadBy: number;
  replyUrl: string;
  stopUrl: string;
}

export interface UnfinishedTask {
  stage: number;
  partition: number;
  failures: number;
  orphans: Orphan[];
}

/** The ledger says what each entry means. A stage's id is the number of `stage` entries before its own. */
export type JournalEntry =
  | { type: 'stage'; key: string; isResult: boolean; parents: number[] }
  | { type: 'finished'; stage: number; partition: number; output: TaskOutput; durationMs: number }
  | { type: 'lost'; stage: number; partition: number }
  | { type: 'discarded'; stage: number }
  | { type: 'changed'; stage: number }
  | { type: 'value'; key: string; value: unknown }
  | { type: 'left'; tasks: UnfinishedTask[] };

interface Segment {
  generation: number;
  /** The segment that its writer knew as the latest. */
  follows: string | undefined;
  entries: JournalEntry[];
}

interface JournalOptions {
  store: Store;
  clock: Clock;
  /** A directory that holds nothing else. */
  url: string;
  /** 1 for a job's first coordinator, and higher for each later one. */
  generation: number;
}

class JournalError extends FanfoldError {
  override name = 'JournalError';
}

/**
 * An append-only log, stored in batches. The segments form a chain, so whatever a coordinator that was given up for
 * dead still writes is never mixed with its successor's work.
 */
export class Journal {
  readonly generation: number;
  /** Told when a batch that nobody waits for cannot be written. */
  onError: (error: unknown) => void = () => undefined;
  readonly #options: JournalOptions | undefined;
  #history: Segment[];
  #latest: string | undefined;
  #written = 0;
  #pending: JournalEntry[] = [];
  #writing: Promise<void> = Promise.resolve();
  #cancelBatch: (() => void) | undefined;
  #isClosed = false;

  private constructor(options?: JournalOptions, history: Segment[] = [], latest?: string) {
    this.generation = options?.generation ?? 1;
    this.#options = options;
    this.#history = history;
    this.#latest = latest;
  }

  /** For a run that nobody will resume. */
  static none(): Journal {
    return new Journal();
  }

  static async open(options: JournalOptions): Promise<Journal> {
    const segments = options.generation === 1 ? new Map<string, Segment>() : await readSegments(options);
    const latest = [...segments.keys()].sort().at(-1);
    const history = chainTo(latest, segments);
    return new Journal(options, history, history.length > 0 ? latest : undefined);
  }

  /** What earlier coordinators wrote, oldest first. It is handed out once, so that it can be collected. */
  takeHistory(): Segment[] {
    return this.#history.splice(0);
  }

  append(entry: JournalEntry): void {
    if (!this.#options || this.#isClosed) return;
    this.#pending.push(entry);
    const { clock, url } = this.#options;
    this.#cancelBatch ??= clock.after(BATCH_MS[isLocalUrl(url) ? 'local' : 'remote'], () =>
      this.flush().catch(this.onError),
    );
  }

  /** Resolves once all that was appended is stored. After one failure it always fails: the log must have no gaps. */
  flush(): Promise<void> {
    this.#cancelBatch?.();
    this.#cancelBatch = undefined;
    this.#writing = this.#writing.then(() => this.#writePending());
    return this.#writing;
  }

  /** Takes no more entries, and resolves when nothing is being written. */
  close(pending: 'flush' | 'discard'): Promise<void> {
    this.#isClosed = true;
    if (pending === 'discard') this.#pending = [];
    return this.flush();
  }

  async #writePending(): Promise<void> {
    if (!this.#options || this.#pending.length === 0) return;
    const { store, clock, url, generation } = this.#options;
    const bytes = encodeSegment({ generation, follows: this.#latest, entries: this.#pending.splice(0) });
    const name = `${String(generation).padStart(6, '0')}-${String(this.#written++).padStart(8, '0')}`;
    await patiently(clock, () => store.put(`${url}/${name}`, bytes));
    this.#latest = name;
  }
}

async function readSegments({ store, clock, url }: JournalOptions): Promise<Map<string, Segment>> {
  const listing = await patiently(clock, () => store.list(url));
  const names = (listing?.files ?? []).map((file) => file.url.slice(url.length + 1));
  const read = async (name: string): Promise<[string, Segment]> => {
    const bytes = await patiently(clock, () => store.get(`${url}/${name}`));
    return [name, decodeSegment(bytes, `${url}/${name}`)];
  };
  const segmentNames = names.filter((name) => /^\d+-\d+$/.test(name));
  return new Map(await mapFewAtOnce(segmentNames, read));
}

/** Empty when a link has expired: the rest means nothing without it, so the job starts afresh. */
function chainTo(latest: string | undefined, segments: Map<string, Segment>): Segment[] {
  const chain: Segment[] = [];
  for (let name = latest; name !== undefined; ) {
    const segment = segments.get(name);
    if (!segment) return [];
    chain.push(segment);
    name = segment.follows;
  }
  return chain.reverse();
}

function encodeSegment(segment: Segment): Buffer {
  const body = encodeValue(segment);
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32LE(VERSION, 0);
  header.writeUInt32LE(crc32(body), 4);
  return Buffer.concat([header, body]);
}

function decodeSegment(bytes: Uint8Array, url: string): Segment {
  const damaged = () => new JournalError(`The journal is damaged at ${url}, so the job cannot go on. Run it again.`);
  if (bytes.length < HEADER_BYTES) throw damaged();
  const header = new DataView(bytes.buffer, bytes.byteOffset, HEADER_BYTES);
  const version = header.getUint32(0, true);
  if (version !== VERSION) {
    throw new JournalError(
      `${url} is a journal of version ${version}, and this Fanfold reads version ${VERSION}. ` +
        'Resume the job with the release that started it.',
    );
  }
  const body = bytes.subarray(HEADER_BYTES);
  if (crc32(body) !== header.getUint32(4, true)) throw damaged();
  return decodeValue(body) as Segment;
}
