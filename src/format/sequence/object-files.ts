import { codecNamed } from '../codec/codecs.ts';
import type { Sink, Source } from '../connector.ts';
import { fileSink } from '../file-sink.ts';
import { fileSource, type InputPath, wholeFilesSource } from '../file-source.ts';
import { COUNT, checkOptions } from '../options.ts';
import { type ReadOptions, readOptions } from '../read-options.ts';
import { SAVE_RULES, type SaveOptions } from '../save-options.ts';

export interface ObjectFileOptions extends ReadOptions {
  /** A longer record fails the job. Unset, 1 GiB. */
  maxRecordBytes?: number;
}

export function objectSource(operator: string, path: InputPath, given?: number | ObjectFileOptions): Source {
  const { minPartitions, ...options } = readOptions(operator, given, { maxRecordBytes: COUNT });
  return fileSource({ operator, format: 'object', path, minPartitions, options, splittable: () => true });
}

/** Exactly one partition a file, in the order given, as a checkpoint needs. */
export function wholeObjectFilesSource(urls: string[]): Source {
  return wholeFilesSource('object', urls, {});
}

export function objectSink(operator: string, path: string, options: SaveOptions): Sink {
  checkOptions(operator, options, SAVE_RULES);
  const { overwrite, codec } = options;
  if (codec !== undefined) codecNamed(codec);
  return fileSink({ operator, path, overwrite, format: 'object', options: { codec }, extension: '' });
}
