import { COUNT, checkOptions, oneOf, type Rule, TEXT } from './options.ts';

export interface ReadOptions {
  /** The least number of partitions, where the files can be split. Unset, 2. */
  minPartitions?: number;
}

export interface BinaryFilesOptions extends ReadOptions {
  /** A longer record fails the job. Unset: 64 MiB for a line, 8 MiB for a CSV row, 256 MiB for a whole file. */
  maxRecordBytes?: number;
}

export interface WholeTextFilesOptions extends BinaryFilesOptions {
  /** Such as `'windows-1252'` or `'gbk'`. Unset, UTF-8. A byte-order mark overrules it. */
  encoding?: string;
  /** `'skip'` leaves out malformed records and reports how many. Unset, the first one fails the job. */
  onError?: 'fail' | 'skip';
}

export interface TextFileOptions extends WholeTextFilesOptions {
  /** What ends a record. Unset, any of LF, CRLF and CR. */
  delimiter?: string;
}

export const BINARY_FILES_RULES = { maxRecordBytes: COUNT };
export const WHOLE_TEXT_FILES_RULES = { ...BINARY_FILES_RULES, encoding: TEXT, onError: oneOf('fail', 'skip') };
export const TEXT_FILE_RULES = { ...WHOLE_TEXT_FILES_RULES, delimiter: TEXT };

/** Checks a source's second argument. A number stands for `minPartitions`. */
export function readOptions<Options extends ReadOptions>(
  operator: string,
  given: number | Options | undefined,
  rules: Record<string, Rule>,
): Partial<Options> {
  const options = typeof given === 'number' ? { minPartitions: given } : (given ?? {});
  checkOptions(operator, options, { minPartitions: COUNT, ...rules });
  return options as Partial<Options>;
}
