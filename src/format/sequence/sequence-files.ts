import { ArgumentError } from '../../errors.ts';
import { describeValue } from '../../record/describe.ts';
import { codecNamed } from '../codec/codecs.ts';
import type { Sink, Source } from '../connector.ts';
import { fileSink } from '../file-sink.ts';
import { fileSource, type InputPath } from '../file-source.ts';
import { COUNT, checkOptions, oneOf, TEXT } from '../options.ts';
import { type ReadOptions, readOptions } from '../read-options.ts';
import { SAVE_RULES, type SaveOptions } from '../save-options.ts';
import { asPair } from './pairs.ts';
import { findWritable, WRITABLE_NAMES, type Writable, writableFor } from './writables.ts';

export interface SequenceFileOptions extends ReadOptions {
  /** A longer record, or block of keys or values, fails the job. Unset, 64 MiB. */
  maxRecordBytes?: number;
  /** `'skip'` leaves out records whose key or value is malformed, and reports how many. */
  onError?: 'fail' | 'skip';
  /** `'bigint'` gives every long as a bigint. Unset, a long is a number where that is exact. */
  longs?: 'auto' | 'bigint';
}

export interface SaveSequenceFileOptions extends SaveOptions {
  /** A Writable's short or full name, such as `'Text'`. Unset, it is chosen from the first records. */
  keyClass?: string;
  valueClass?: string;
  /** Whether the codec works on many records together, as it does when unset, or on each value alone. */
  compressionType?: 'block' | 'record';
}

export type ClassNames = Record<'keyClass' | 'valueClass', string>;

export interface SequenceSettings extends Pick<SaveSequenceFileOptions, 'codec' | 'compressionType'> {
  operator: string;
}

const READ_RULES = { maxRecordBytes: COUNT, onError: oneOf('fail', 'skip'), longs: oneOf('auto', 'bigint') };

export const SAVE_SEQUENCE_RULES = {
  ...SAVE_RULES,
  keyClass: TEXT,
  valueClass: TEXT,
  compressionType: oneOf('block', 'record'),
};

const SAMPLED_RECORDS = 1000;

export function sequenceSource(operator: string, path: InputPath, given?: number | SequenceFileOptions): Source {
  const { minPartitions, ...options } = readOptions(operator, given, READ_RULES);
  return fileSource({ operator, format: 'sequence', path, minPartitions, options, splittable: () => true });
}

/** As in Hadoop, the files get no extension: their header names the codec. */
export function sequenceSink(operator: string, path: string, options: SaveSequenceFileOptions, prefix?: string): Sink {
  checkOptions(operator, options, SAVE_SEQUENCE_RULES);
  const { overwrite, codec, compressionType, keyClass, valueClass } = options;
  if (codec !== undefined) codecNamed(codec);
  if (keyClass !== undefined) writableNamed(operator, 'keyClass', keyClass);
  if (valueClass !== undefined) writableNamed(operator, 'valueClass', valueClass);

  // The driver chooses, because Hadoop reads a directory only if all its files have the same classes.
  const prepare: Sink['prepare'] = async (_, sample): Promise<ClassNames> => {
    const records = keyClass && valueClass ? [] : await sample(SAMPLED_RECORDS);
    const pairs = records.map((record) => asPair(operator, record));
    return {
      keyClass:
        keyClass ??
        inferClass(
          operator,
          'keyClass',
          pairs.map(([key]) => key),
        ),
      valueClass:
        valueClass ??
        inferClass(
          operator,
          'valueClass',
          pairs.map(([, value]) => value),
        ),
    };
  };
  const settings: SequenceSettings = { operator, codec, compressionType };
  return fileSink({ operator, path, overwrite, format: 'sequence', options: settings, prefix, extension: '', prepare });
}

export function writableNamed(operator: string, option: string, name: string): Writable {
  const writable = findWritable(name);
  if (writable) return writable;
  throw new ArgumentError(`${operator}'s ${option} must be one of ${WRITABLE_NAMES}, not ${describeValue(name)}`);
}

function inferClass(operator: string, option: string, items: unknown[]): string {
  const writable = writableFor(items);
  if (writable) return writable.className;
  const odd = items.findIndex((item) => !writableFor([items[0], item]));
  const examples = (odd === 0 ? [items[0]] : [items[0], items.at(odd)]).map((item) => describeValue(item));
  throw new ArgumentError(
    `${operator} finds no ${option} that holds ${examples.join(' and ')}. Convert them, or use saveAsObjectFile`,
  );
}
