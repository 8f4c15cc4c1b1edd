import { codecNamed } from './codec/codecs.ts';
import type { Sink } from './connector.ts';
import { fileSink } from './file-sink.ts';
import { checkOptions } from './options.ts';
import { parquetCodec } from './parquet/codec-names.ts';
import { inferSchema } from './parquet/infer-schema.ts';
import {
  SAVE_CSV_RULES,
  SAVE_PARQUET_RULES,
  SAVE_RULES,
  type SaveCsvOptions,
  type SaveOptions,
  type SaveParquetOptions,
} from './save-options.ts';
import { fieldNames, isFieldRecord, SAMPLED_RECORDS } from './table-records.ts';

function extensionOf(codec: string | undefined): string {
  return codec === undefined ? '' : codecNamed(codec).extension;
}

function fromSample(describe: (records: unknown[]) => unknown): Sink['prepare'] {
  return async (_, sample) => describe(await sample(SAMPLED_RECORDS));
}

export function lineSink(operator: string, format: 'text' | 'json', path: string, given: SaveOptions): Sink {
  checkOptions(operator, given, SAVE_RULES);
  const { overwrite, ...options } = given;
  return fileSink({ operator, path, overwrite, format, options, extension: extensionOf(options.codec) });
}

export function csvSink(operator: string, path: string, given: SaveCsvOptions): Sink {
  checkOptions(operator, given, SAVE_CSV_RULES);
  const { overwrite, ...options } = given;
  const prepare = options.columns ? undefined : fromSample(csvColumns);
  return fileSink({
    operator,
    path,
    overwrite,
    format: 'csv',
    options,
    extension: extensionOf(options.codec),
    prepare,
  });
}

function csvColumns(records: unknown[]): string[] | undefined {
  const names = fieldNames(records.filter(isFieldRecord));
  return names.length > 0 ? names : undefined;
}

export function parquetSink(operator: string, path: string, given: SaveParquetOptions): Sink {
  checkOptions(operator, given, SAVE_PARQUET_RULES);
  const { overwrite, ...options } = given;
  const { codec, extension } = parquetCodec(options.codec);
  const prepare = options.schema ? undefined : fromSample(inferSchema);
  return fileSink({ operator, path, overwrite, format: 'parquet', options: { ...options, codec }, extension, prepare });
}
