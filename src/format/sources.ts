import type { FileEntry } from '../store/store.ts';
import { codecOfFile } from './codec/codecs.ts';
import type { Source } from './connector.ts';
import type { InputFormatName } from './file-format.ts';
import { fileSource, type InputPath } from './file-source.ts';
import type { Rule } from './options.ts';
import {
  BINARY_FILES_RULES,
  CSV_FILE_RULES,
  JSON_FILE_RULES,
  PARQUET_FILE_RULES,
  type ReadOptions,
  readOptions,
  TEXT_FILE_RULES,
  WHOLE_TEXT_FILES_RULES,
} from './read-options.ts';

type MakeSource = (operator: string, path: InputPath, options: number | ReadOptions | undefined) => Source;

const never = () => false;
const unlessCompressed = (file: FileEntry) => codecOfFile(file.url) === undefined;

function define(
  format: InputFormatName,
  rules: Record<string, Rule>,
  splittable: (file: FileEntry) => boolean,
): MakeSource {
  return (operator, path, given) => {
    const { minPartitions, ...options } = readOptions(operator, given, rules);
    return fileSource({ operator, format, path, minPartitions, options, splittable });
  };
}

export const textSource = define('text', TEXT_FILE_RULES, unlessCompressed);
export const wholeTextSource = define('wholeText', WHOLE_TEXT_FILES_RULES, never);
export const binarySource = define('binary', BINARY_FILES_RULES, never);
export const csvSource = define('csv', CSV_FILE_RULES, unlessCompressed);
export const jsonSource = define('json', JSON_FILE_RULES, unlessCompressed);
export const parquetSource = define('parquet', PARQUET_FILE_RULES, () => true);
