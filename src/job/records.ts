import { FanfoldError } from '../errors.ts';
import type { JobEvent } from '../report/events.ts';
import type { JobProgress } from '../report/progress.ts';
import { systemClock } from '../schedule/clock.ts';
import { patiently } from '../schedule/patience.ts';
import { NotFoundError, type Store } from '../store/store.ts';
import { type JobError, type JobResult, type JobSettings, type JobState, UnknownJobError } from './client.ts';
import { isSafeName, Layout } from './layout.ts';

const VERSION = 1;

/** All that a coordinator needs to run a job. JSON. */
export interface JobSpec {
  name: string;
  settings: JobSettings;
  /** For the coordinator and the tasks. It may hold secrets, so no status shows it. */
  env: Record<string, string>;
  /** What a local job's relative paths start from. */
  cwd?: string;
  bundleUrl: string;
  /** The URLs of the `--file`s, by name. */
  files: Record<string, string>;
}

export interface JobRecord {
  createdAt: number;
  spec: JobSpec;
}

/** What tells a hand-over that gets somewhere from one that does not. */
export interface Headway {
  /** The most actions that any run of the driver has finished. */
  actions: number;
  /** The hand-overs in a row that made no progress. */
  stalls: number;
}

/** Where a job stands. Its coordinator replaces it every few seconds. */
export interface Standing {
  state: Exclude<JobState, 'lost'>;
  leg: number;
  savedAt: number;
  /** How many batches of events there are. */
  batches: number;
  progress: JobProgress;
  headway?: Headway;
  /** A local coordinator. */
  process?: { host: string; pid: number };
  /** When a coordinator on Lambda is stopped. */
  deadline?: number;
  error?: JobError;
}

type RecordStore = Pick<Store, 'get' | 'put' | 'putIfAbsent' | 'stat'>;

/** For a coordinator, whose job should not end because its own tasks make the store shed load. */
export function patient(store: RecordStore): RecordStore {
  const get = (url: string) => patiently(systemClock, () => store.get(url));
  return {
    get,
    put: (url, bytes) => patiently(systemClock, () => store.put(url, bytes)),
    // A try that seemed to fail may have written the object. No other writer has the same bytes.
    putIfAbsent: async (url, bytes) =>
      (await patiently(systemClock, () => store.putIfAbsent(url, bytes))) ||
      Buffer.compare(await get(url), bytes) === 0,
    stat: (url) => patiently(systemClock, () => store.stat(url)),
  };
}

/** The objects in one job's directory. */
export class JobRecords {
  readonly cancelUrl: string;
  readonly resultUrls: { json: string; encoded: string };
  private readonly store: RecordStore;
  private readonly url: string;

  constructor(
    { store, root }: { store: RecordStore; root: string },
    private readonly id: string,
  ) {
    if (!isSafeName(id)) throw this.unknown();
    const layout = new Layout(root);
    this.store = store;
    this.url = layout.job(id);
    this.cancelUrl = layout.cancelMarker(id);
    this.resultUrls = { json: `${this.url}/result.json`, encoded: `${this.url}/result.bin` };
  }

  /** False when the job exists. */
  create(record: JobRecord): Promise<boolean> {
    return this.store.putIfAbsent(`${this.url}/job.json`, serialize(record));
  }

  async readRecord(): Promise<JobRecord> {
    const record = await this.read<JobRecord>('job.json');
    if (!record) throw this.unknown();
    return record;
  }

  /** Replaces the record's variables, whose tokens may have expired. */
  renewEnvironment({ createdAt, spec }: JobRecord, env: JobSpec['env']): Promise<void> {
    return this.store.put(`${this.url}/job.json`, serialize({ createdAt, spec: { ...spec, env } }));
  }

  /** `undefined` until the first coordinator has started. */
  readStanding(): Promise<Standing | undefined> {
    return this.read('state.json');
  }

  writeStanding(standing: Standing): Promise<void> {
    return this.store.put(`${this.url}/state.json`, serialize(standing));
  }

  /** True for one caller only: the one that may resume the job with this leg, or the one that may run the leg. */
  claim(right: 'resume' | 'run', leg: number): Promise<boolean> {
    const claimant = { claimant: `${process.pid}-${Math.random()}` };
    return this.store.putIfAbsent(`${this.url}/${right}-${leg}.json`, serialize(claimant));
  }

  /** False when someone else has written this batch, and so has taken the job over. */
  addBatch(index: number, events: JobEvent[]): Promise<boolean> {
    return this.store.putIfAbsent(`${this.url}/events/${index}.json`, serialize({ events }));
  }

  async readBatch(index: number): Promise<JobEvent[]> {
    // The first batches of a job that was resumed for weeks may have expired.
    return (await this.read<{ events: JobEvent[] }>(`events/${index}.json`))?.events ?? [];
  }

  /** The batches from `from` up to, not including, `to`. */
  async *readBatches(from: number, to: number): AsyncGenerator<JobEvent[]> {
    const atOnce = 16;
    for (let first = from; first < to; first += atOnce) {
      const length = Math.min(atOnce, to - first);
      yield* await Promise.all(Array.from({ length }, (_, offset) => this.readBatch(first + offset)));
    }
  }

  async isCancelled(): Promise<boolean> {
    return (await this.store.stat(this.cancelUrl)) !== undefined;
  }

  async writeResult({ json, encoded }: JobResult): Promise<void> {
    await Promise.all([
      this.store.put(this.resultUrls.json, Buffer.from(json)),
      encoded && this.store.put(this.resultUrls.encoded, encoded),
    ]);
  }

  async readResult(): Promise<JobResult> {
    const [json, encoded] = await Promise.all([
      this.store.get(this.resultUrls.json),
      this.getIfThere(this.resultUrls.encoded),
    ]);
    return { json: new TextDecoder().decode(json), encoded };
  }

  private async getIfThere(url: string): Promise<Uint8Array | undefined> {
    try {
      return await this.store.get(url);
    } catch (error) {
      if (error instanceof NotFoundError) return undefined;
      throw error;
    }
  }

  private async read<T>(name: string): Promise<T | undefined> {
    const url = `${this.url}/${name}`;
    const bytes = await this.getIfThere(url);
    return bytes && parse<T>(bytes, url);
  }

  private unknown(): UnknownJobError {
    return new UnknownJobError(`There is no job ${JSON.stringify(this.id)}. \`fanfold jobs\` lists those there are.`);
  }
}

/** A job's record is damaged, or of a version that this release cannot read. */
export class JobRecordError extends FanfoldError {
  override name = 'JobRecordError';
}

function serialize(content: object): Buffer {
  return Buffer.from(JSON.stringify({ version: VERSION, ...content }));
}

function parse<T>(bytes: Uint8Array, url: string): T {
  let parsed: { version: unknown };
  try {
    parsed = { ...JSON.parse(new TextDecoder().decode(bytes)) };
  } catch (cause) {
    throw new JobRecordError(`The job record ${url} is damaged.`, { cause });
  }
  const { version, ...content } = parsed;
  if (version === VERSION) return content as T;
  throw new JobRecordError(`The job record ${url} has version ${version}; this release reads version ${VERSION}.`);
}
