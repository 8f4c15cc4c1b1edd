import type { ClassTable } from '../record/classes.ts';
import type { BlockingStore } from '../store/blocking-store.ts';
import type { OutputClaim, StagedFile, Store } from '../store/store.ts';

/** Which module reads or writes in the task. Each is loaded on first use. */
export type ConnectorName = 'file' | 'hbase';

/** What the driver offers a source or a sink. */
export interface DriverAccess {
  store: Store;
  /** Turns a user's path or glob into a store URL. Throws where this platform cannot reach it. */
  resolvePath(path: string): string;
  defaultParallelism: number;
}

/** Records outside the job, as the driver sees them. Making one checks its arguments and does no I/O. */
export interface Source {
  connector: ConnectorName;
  /** The user's arguments as plain data. */
  identity: unknown;
  /** One split a partition, as plain data. The journal keeps them. */
  plan(driver: DriverAccess): Promise<unknown[]>;
}

/** A place to save records, as the driver sees it. Making one checks its arguments and does no I/O. */
export interface Sink {
  connector: ConnectorName;
  /** Travels to each task as a captured value does, so it may hold the user's functions. */
  settings: unknown;
  /** A directory that the engine claims first, and commits or aborts last. A sink without one gets no backup attempts. */
  output?: { path: string; overwrite: boolean };
  /** Runs before any task, to fail early. What it returns, plain data, reaches each task as `prepared`. */
  prepare?(driver: DriverAccess, sample: (count: number) => Promise<unknown[]>): Promise<unknown>;
}

/** What a task offers a reader or a writer. */
export interface TaskAccess {
  store: BlockingStore;
  classes: ClassTable;
  /** Roughly what one reader or writer may hold. */
  memoryBytes: number;
  /** Counts bad records that were passed over because the user asked for it. */
  countSkipped(records: number): void;
}

/**
 * A partition's records, a fresh array at a time. Make each from about 64 KiB of input: a string cut from a batch's
 * text keeps all that text alive. Prefer the synchronous kind, which `mapPartitions` can read lazily.
 */
export type RecordBatches = Iterable<unknown[]> | AsyncIterable<unknown[]>;

export interface WriteTarget {
  partition: number;
  attempt: string;
  claim: OutputClaim | undefined;
  prepared: unknown;
}

export interface RecordWriter {
  /** Gets records a batch at a time. A returned promise is awaited before the next batch. */
  write(records: unknown[]): void | Promise<void>;
  finish(): Promise<StagedFile[]>;
  abort(): Promise<void>;
}

/** A connector's task side. */
export interface Connector {
  read(split: unknown, task: TaskAccess): Promise<RecordBatches>;
  openWriter(settings: unknown, target: WriteTarget, task: TaskAccess): Promise<RecordWriter>;
}
