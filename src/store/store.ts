import { FanfoldError, InputError } from '../errors.ts';

/** Bytes `start` up to, not including, `end` of an object. With a `version`, any other version is an `InputError`. */
export interface ByteRange {
  url: string;
  start: number;
  end: number;
  version?: string;
}

export interface FileEntry {
  url: string;
  size: number;
  /** Changes whenever the content does. */
  version: string;
}

export interface Listing {
  files: FileEntry[];
  /** URLs, as for files. */
  directories: string[];
}

/**
 * An object being written piece by piece. Nothing is visible under its name before `finish`.
 * Await each `write` before the next call; its bytes may then be reused.
 */
export interface Upload<Receipt> {
  write(bytes: Uint8Array): Promise<void>;
  finish(): Promise<Receipt>;
  abort(): Promise<void>;
}

/** One save's claim on an output directory. Plain data: tasks receive it and the journal keeps it. */
export interface OutputClaim {
  directory: string;
  /** Unique to one save of one job, the same when that save is replayed, and safe in a file name. */
  owner: string;
  overwrite: boolean;
}

/** A finished file that waits, out of sight, for its commit. Plain data. */
export interface StagedFile {
  name: string;
  size: number;
  /** What the store needs to find it again. */
  receipt: string;
}

/** Requests made, in the classes that S3 bills. */
export interface StoreRequests {
  put: number;
  get: number;
  list: number;
}

/**
 * Objects by URL. A URL here is an absolute local path, `s3://bucket/key` or `hdfs://`, `webhdfs://` or `swebhdfs://`
 * with a host and a path. It is never percent-encoded and has no trailing slash.
 * A store retries passing faults itself, and no call hangs.
 */
export interface Store {
  /** Throws `NotFoundError`. */
  get(url: string): Promise<Uint8Array>;
  /** Gives fewer bytes only where the object ends sooner. Throws `NotFoundError`. */
  read(range: ByteRange): Promise<Uint8Array>;
  /** Replaces the object atomically. */
  put(url: string, bytes: Uint8Array): Promise<void>;
  /** False when the object exists. Of racing callers with different bytes, exactly one gets true. */
  putIfAbsent(url: string, bytes: Uint8Array): Promise<boolean>;
  upload(url: string): Promise<Upload<void>>;
  /** `undefined` when no file has this name; a directory is not a file. */
  stat(url: string): Promise<FileEntry | undefined>;
  /** A directory's own entries, sorted by name; `undefined` when there is no such directory. */
  list(directory: string): Promise<Listing | undefined>;
  /** Removes a file, or a directory with all that is in it. What is missing is no error. */
  remove(url: string): Promise<void>;

  /** Throws `OutputError` when the directory exists without `overwrite`. Safe to repeat until the commit. */
  claimOutput(claim: OutputClaim): Promise<void>;
  stageOutput(claim: OutputClaim, name: string, attempt: string): Promise<Upload<StagedFile>>;
  /** Publishes exactly these files, `_SUCCESS` last, and drops all else that was staged. Safe to repeat, also after a crash. */
  commitOutput(claim: OutputClaim, files: StagedFile[]): Promise<void>;
  /** Drops what was staged and leaves the old data as it was. */
  abortOutput(claim: OutputClaim): Promise<void>;
}

export class NotFoundError extends FanfoldError {
  override name = 'NotFoundError';

  constructor(readonly url: string) {
    super(`${url} does not exist`);
  }
}

export function inputChanged(url: string): InputError {
  return new InputError(`${url} changed while the job was reading it`);
}
