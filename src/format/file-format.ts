import type { FileEntry } from '../store/store.ts';
import type { TaskAccess } from './connector.ts';

export type InputFormatName = 'text' | 'wholeText' | 'binary' | 'csv' | 'json' | 'parquet' | 'sequence' | 'object';
export type OutputFormatName = 'text' | 'csv' | 'json' | 'parquet' | 'sequence' | 'object' | 'pairs';

/** The part of a file that one partition answers for. The pieces of a file cover it without gap or overlap. */
export interface FilePiece extends FileEntry {
  start: number;
  end: number;
}

/** What a task needs to read one partition. Plain data. */
export interface FileSplit {
  format: InputFormatName;
  options: unknown;
  pieces: FilePiece[];
}

/** A piece in a task. Reads may go anywhere in the file, are cut at its end, and fail when it has changed. */
export interface FileInput extends FilePiece {
  read(start: number, end: number): Buffer;
  /** Bytes `start` to `end`, about 1 MiB at a time, fetched ahead. */
  chunks(start: number, end: number): Iterable<Buffer>;
}

/** Gives a piece's records in batches. Its errors name the file. */
export type PieceReader = (file: FileInput) => Iterable<unknown[]>;

/** A format's task side. It may look at the pieces first, to load the codecs that they need. */
export type OpenReader<Options> = (options: Options, task: TaskAccess, files: FileInput[]) => Promise<PieceReader>;

/** What a task needs to write one part file. It may hold the user's functions. */
export interface FileSinkSettings {
  format: OutputFormatName;
  options: unknown;
  /** The file's name is the prefix, the partition in five digits, and the extension. */
  prefix: string;
  extension: string;
}

/** The part file being written. */
export interface PartFile {
  partition: number;
  /** What the sink's `prepare` gave. */
  prepared: unknown;
  /** Is done with the bytes when it returns. Give it 64 KiB or more at a time. */
  write(bytes: Uint8Array): void;
}

export interface PartWriter {
  write(records: unknown[]): void | Promise<void>;
  /** Writes whatever is left. */
  end(): void | Promise<void>;
}

export type OpenWriter<Options> = (options: Options, file: PartFile, task: TaskAccess) => Promise<PartWriter>;
