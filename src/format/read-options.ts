import { CHARACTER, COUNT, checkOptions, FLAG, isPlainObject, NAMES, oneOf, type Rule, TEXT } from './options.ts';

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

export interface JsonFileOptions extends WholeTextFilesOptions {
  /** Whether a file has a record on each line, or is one array of records. Unset, each file's start decides. */
  format?: 'lines' | 'array';
}

export interface ParquetFileOptions extends ReadOptions {
  /** The top-level columns to read. Unset, all. */
  columns?: readonly string[];
}

interface CsvValues {
  string: string;
  number: number | null;
  bigint: bigint | null;
  boolean: boolean | null;
  date: Date | null;
}

export type CsvType = keyof CsvValues;
export type CsvTypes = Record<string, CsvType>;
export type CsvRow<Types extends CsvTypes> = { -readonly [Name in keyof Types]: CsvValues[Types[Name]] } & Record<
  string,
  string
>;

export interface CsvFileOptions<Types extends CsvTypes = CsvTypes> extends WholeTextFilesOptions {
  /** The columns that are not strings. An empty field in one of them is `null`. */
  types?: Types;
  /** The decimal mark of `'number'` columns. Unset, a point. */
  decimal?: '.' | ',';
  /** Unset, a `sep=` line decides, or else the one of comma, semicolon, tab and bar that fits each file. */
  delimiter?: string;
  /** Unset, `"`. With `''`, no field is quoted. */
  quote?: string;
  /** Marks a quote inside a quoted field, as the backslash does in Spark's output. A doubled quote always works. */
  escape?: string;
  /** With `false`, the first row is a record, and the columns are `names` or `_c0`, `_c1` and so on. */
  header?: boolean;
  /** The columns' names, in place of the header's. */
  names?: readonly string[];
  /** Lines to pass over at the start of each file. Unset, a title above the header is detected. */
  skipLines?: number;
  /** Drops white space round every value. */
  trim?: boolean;
}

const CSV_TYPE = oneOf('string', 'number', 'bigint', 'boolean', 'date');

export const BINARY_FILES_RULES = { maxRecordBytes: COUNT };
export const WHOLE_TEXT_FILES_RULES = { ...BINARY_FILES_RULES, encoding: TEXT, onError: oneOf('fail', 'skip') };
export const TEXT_FILE_RULES = { ...WHOLE_TEXT_FILES_RULES, delimiter: TEXT };
export const JSON_FILE_RULES = { ...WHOLE_TEXT_FILES_RULES, format: oneOf('lines', 'array') };
export const PARQUET_FILE_RULES = { columns: NAMES };
export const CSV_FILE_RULES: Record<string, Rule> = {
  ...WHOLE_TEXT_FILES_RULES,
  types: {
    expects: `an object that gives for a column ${CSV_TYPE.expects}`,
    accepts: (value) => isPlainObject(value) && Object.values(value).every(CSV_TYPE.accepts),
  },
  decimal: oneOf('.', ','),
  delimiter: CHARACTER,
  quote: { expects: "one character, or ''", accepts: (value) => value === '' || CHARACTER.accepts(value) },
  escape: CHARACTER,
  header: FLAG,
  names: NAMES,
  skipLines: { expects: 'a whole number', accepts: (value) => value === 0 || COUNT.accepts(value) },
  trim: FLAG,
};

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
