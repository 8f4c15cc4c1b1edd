import type { Source } from '../format/connector.ts';
import type { InputPath } from '../format/file-source.ts';
import type {
  BinaryFilesOptions,
  CsvFileOptions,
  CsvRow,
  CsvTypes,
  JsonFileOptions,
  ParquetFileOptions,
  TextFileOptions,
  WholeTextFilesOptions,
} from '../format/read-options.ts';
import { type ObjectFileOptions, objectSource } from '../format/sequence/object-files.ts';
import { type SequenceFileOptions, sequenceSource } from '../format/sequence/sequence-files.ts';
import { binarySource, csvSource, jsonSource, parquetSource, textSource, wholeTextSource } from '../format/sources.ts';
import { type HBaseRow, type HBaseTableOptions, hbaseSource } from '../hbase/table.ts';
import type { RDD } from './rdd.ts';

/** The ways to make an RDD from stored data. Nothing is read before an action runs. */
export abstract class Sources {
  protected abstract source<T>(operator: string, source: Source): RDD<T>;

  /** The lines of text files, decompressed according to their extensions. A number stands for `minPartitions`. */
  textFile(path: InputPath, options?: number | TextFileOptions): RDD<string> {
    return this.source('textFile', textSource('textFile', path, options));
  }

  /** A `[path, text]` pair for each file. */
  wholeTextFiles(path: InputPath, options?: number | WholeTextFilesOptions): RDD<[string, string]> {
    return this.source('wholeTextFiles', wholeTextSource('wholeTextFiles', path, options));
  }

  /** A `[path, bytes]` pair for each file, as it is stored. */
  binaryFiles(path: InputPath, options?: number | BinaryFilesOptions): RDD<[string, Uint8Array]> {
    return this.source('binaryFiles', binarySource('binaryFiles', path, options));
  }

  /** An object for each row, keyed by its file's header. Values are strings unless `types` says otherwise. */
  csvFile<const Types extends CsvTypes = Record<never, never>>(
    path: InputPath,
    options?: number | CsvFileOptions<Types>,
  ): RDD<CsvRow<Types>> {
    return this.source('csvFile', csvSource('csvFile', path, options));
  }

  /** A record for each line of JSON Lines, or for each element of a file that is one array. `T` is not checked. */
  jsonFile<T = Record<string, unknown>>(path: InputPath, options?: number | JsonFileOptions): RDD<T> {
    return this.source('jsonFile', jsonSource('jsonFile', path, options));
  }

  /** An object for each row, with only the `columns` asked for. A 64-bit integer is a bigint. `T` is not checked. */
  parquetFile<T = Record<string, unknown>>(path: InputPath, options?: number | ParquetFileOptions): RDD<T> {
    return this.source('parquetFile', parquetSource('parquetFile', path, options));
  }

  /** The `[key, value]` pairs of Hadoop SequenceFiles. A long is a number, or a bigint beyond 2^53. */
  sequenceFile<K = unknown, V = unknown>(path: InputPath, options?: number | SequenceFileOptions): RDD<[K, V]> {
    return this.source('sequenceFile', sequenceSource('sequenceFile', path, options));
  }

  /** The records that `saveAsObjectFile` wrote. */
  objectFile<T = unknown>(path: InputPath, options?: number | ObjectFileOptions): RDD<T> {
    return this.source('objectFile', objectSource('objectFile', path, options));
  }

  /** A `[row key, Result]` pair for each row of an HBase table, with at least one partition a region. */
  hbaseTable(options: HBaseTableOptions): RDD<HBaseRow> {
    return this.source('hbaseTable', hbaseSource(options));
  }
}
