import type { Sink } from '../format/connector.ts';
import type { HadoopApi, HadoopConf } from '../format/hadoop/conf.ts';
import {
  hadoopDatasetSink,
  hadoopFileSink,
  namesTableOutputFormat,
  type SaveHadoopFileOptions,
} from '../format/hadoop/hadoop-sinks.ts';
import type { SaveCsvOptions, SaveOptions, SaveParquetOptions } from '../format/save-options.ts';
import { objectSink } from '../format/sequence/object-files.ts';
import { type SaveSequenceFileOptions, sequenceSink } from '../format/sequence/sequence-files.ts';
import { csvSink, lineSink, parquetSink } from '../format/sinks.ts';
import { hbaseSink } from '../hbase/table.ts';

type PairSaves<K = unknown, V = unknown> = Saves<readonly [K, V]>;

/** The actions that store an RDD. Those that take a path write a directory with one part file a partition. */
export abstract class Saves<T> {
  /** Only ties the class to its record type, for the saves that take some records and not others. */
  declare protected readonly recordType?: T;

  protected abstract save(operator: string, sink: Sink): Promise<void>;

  /** Writes a line of UTF-8 for each record: a string as it is, an array or an object as JSON. */
  async saveAsTextFile(path: string, options: SaveOptions = {}): Promise<void> {
    await this.save('saveAsTextFile', lineSink('saveAsTextFile', 'text', path, options));
  }

  /** Writes JSON Lines. */
  async saveAsJsonFile(path: string, options: SaveOptions = {}): Promise<void> {
    await this.save('saveAsJsonFile', lineSink('saveAsJsonFile', 'json', path, options));
  }

  /** Writes a row for each object, or for each array. Without `columns`, it first computes a sample to find them. */
  async saveAsCsvFile(path: string, options: SaveCsvOptions = {}): Promise<void> {
    await this.save('saveAsCsvFile', csvSink('saveAsCsvFile', path, options));
  }

  /** Writes a row for each object, with Snappy unless `codec` is set. Without `schema`, it first computes a sample. */
  async saveAsParquetFile(path: string, options: SaveParquetOptions = {}): Promise<void> {
    await this.save('saveAsParquetFile', parquetSink('saveAsParquetFile', path, options));
  }

  /** Writes any records so that `sc.objectFile` gives them back as they were. */
  async saveAsObjectFile(path: string, options: SaveOptions = {}): Promise<void> {
    await this.save('saveAsObjectFile', objectSink('saveAsObjectFile', path, options));
  }

  /** Writes pairs as Hadoop SequenceFiles. */
  async saveAsSequenceFile(this: PairSaves, path: string, options: SaveSequenceFileOptions = {}): Promise<void> {
    await this.save('saveAsSequenceFile', sequenceSink('saveAsSequenceFile', path, options));
  }

  /** Writes pairs in one of Hadoop's output formats, or your own, as `part-00000` onwards. */
  async saveAsHadoopFile<K, V>(
    this: PairSaves<K, V>,
    path: string,
    options: SaveHadoopFileOptions<K, V> = {},
  ): Promise<void> {
    await this.save('saveAsHadoopFile', hadoopFileSink('saveAsHadoopFile', 'old', path, options));
  }

  /** As `saveAsHadoopFile`, with files named `part-r-00000` onwards. */
  async saveAsNewAPIHadoopFile<K, V>(
    this: PairSaves<K, V>,
    path: string,
    options: SaveHadoopFileOptions<K, V> = {},
  ): Promise<void> {
    await this.save('saveAsNewAPIHadoopFile', hadoopFileSink('saveAsNewAPIHadoopFile', 'new', path, options));
  }

  /** Writes pairs where and how Hadoop's configuration keys say: to files, or with `TableOutputFormat` to HBase. */
  async saveAsHadoopDataset(this: PairSaves, conf: HadoopConf): Promise<void> {
    await this.save('saveAsHadoopDataset', datasetSink('saveAsHadoopDataset', 'old', conf));
  }

  /** As `saveAsHadoopDataset`, with files named `part-r-00000` onwards. */
  async saveAsNewAPIHadoopDataset(this: PairSaves, conf: HadoopConf): Promise<void> {
    await this.save('saveAsNewAPIHadoopDataset', datasetSink('saveAsNewAPIHadoopDataset', 'new', conf));
  }
}

function datasetSink(operator: string, api: HadoopApi, conf: HadoopConf): Sink {
  return namesTableOutputFormat(operator, conf) ? hbaseSink(conf) : hadoopDatasetSink(operator, api, conf);
}
