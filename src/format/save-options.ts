import type { CodecName } from './codec/codecs.ts';
import { CHARACTER, COUNT, FLAG, isPlainObject, NAMES, type Rule, TEXT } from './options.ts';

export interface SaveOptions {
  /** A codec's short name, or Hadoop's class name for it. */
  codec?: CodecName | (string & {});
  /** Replaces what the directory holds, once every task has succeeded. Unset, an existing directory is refused. */
  overwrite?: boolean;
}

export interface SaveCsvOptions extends SaveOptions {
  /** The fields to write, in order. Unset, those of the first 1,000 records. */
  columns?: readonly string[];
  /** Unset, every part file starts with the columns' names. */
  header?: boolean;
  /** Unset, a comma. */
  delimiter?: string;
  /** Puts an apostrophe before text that a spreadsheet would run as a formula. */
  escapeFormulas?: boolean;
}

const PARQUET_SCALARS = [
  'string',
  'double',
  'float',
  'int32',
  'int64',
  'boolean',
  'timestamp',
  'date',
  'bytes',
  'json',
] as const;

export type ParquetScalar = (typeof PARQUET_SCALARS)[number];
/** A scalar, a list of one type, or a struct. */
export type ParquetType = ParquetScalar | readonly [ParquetType] | ParquetSchema;
export type ParquetSchema = { readonly [field: string]: ParquetType };

export interface SaveParquetOptions extends SaveOptions {
  /** Every field's type. Unset, the first 1,000 records decide. */
  schema?: ParquetSchema;
  /** The most rows in a row group. Unset, 100,000. */
  rowGroupSize?: number;
}

function isParquetType(type: unknown): boolean {
  if (Array.isArray(type)) return type.length === 1 && isParquetType(type[0]);
  if (isPlainObject(type)) return Object.keys(type).length > 0 && Object.values(type).every(isParquetType);
  return PARQUET_SCALARS.includes(type as ParquetScalar);
}

export const SAVE_RULES = { codec: TEXT, overwrite: FLAG };
export const SAVE_CSV_RULES: Record<string, Rule> = {
  ...SAVE_RULES,
  columns: NAMES,
  header: FLAG,
  delimiter: {
    expects: 'one character that is neither a quote nor a line break',
    accepts: (value) => value !== '"' && CHARACTER.accepts(value),
  },
  escapeFormulas: FLAG,
};
export const SAVE_PARQUET_RULES: Record<string, Rule> = {
  ...SAVE_RULES,
  schema: {
    expects: `an object that gives for a field [a type], { fields and types } or one of ${PARQUET_SCALARS.join(', ')}`,
    accepts: (value) => isPlainObject(value) && isParquetType(value),
  },
  rowGroupSize: COUNT,
};
