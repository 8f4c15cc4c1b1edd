import { ArgumentError } from '../errors.ts';
import type { Sink, Source } from '../format/connector.ts';
import { asBytes, type BytesLike } from './bytes.ts';
import type { Result } from './result.ts';
import type { Column, TableScan } from './scanner.ts';
import { type HBaseConf, tableSettings, withOutputCluster } from './settings.ts';

export interface HBaseTableOptions {
  conf?: HBaseConf;
  /** `name` or `namespace:name`. Unset, `hbase.mapreduce.inputtable` in `conf`. */
  table?: string;
  /** Each is `family`, `family:qualifier` or `[family, qualifier]`. Unset, all columns. */
  columns?: readonly (string | readonly [BytesLike, BytesLike])[];
  /** The first row key. */
  startRow?: BytesLike;
  /** The row key to stop before. */
  stopRow?: BytesLike;
  /** Regions are cut into key ranges when there are fewer than this. */
  minPartitions?: number;
}

/** A row's key and its cells. */
export type HBaseRow = [Uint8Array, Result];

const OPTIONS = ['conf', 'table', 'columns', 'startRow', 'stopRow', 'minPartitions'];

export function hbaseSource(options: HBaseTableOptions): Source {
  checkOptions(options);
  const { conf = {}, minPartitions = 1 } = options;
  const settings = tableSettings(conf, options.table ?? conf['hbase.mapreduce.inputtable'], "hbaseTable's table");
  const scan: TableScan = {
    columns: (options.columns ?? []).map(columnOf),
    start: asBytes(options.startRow ?? '', 'startRow'),
    stop: asBytes(options.stopRow ?? '', 'stopRow'),
  };
  if (scan.stop.length > 0 && Buffer.compare(scan.start, scan.stop) > 0) {
    throw new ArgumentError("hbaseTable's startRow comes after its stopRow");
  }
  return {
    connector: 'hbase',
    identity: { settings, scan, minPartitions },
    plan: async () => (await import('./plan.ts')).planSplits(settings, scan, minPartitions),
  };
}

/** Writes `[key, Put]` records as `TableOutputFormat` does, which ignores the key. */
export function hbaseSink(conf: HBaseConf): Sink {
  const settings = tableSettings(withOutputCluster(conf), conf['hbase.mapred.outputtable'], 'hbase.mapred.outputtable');
  return {
    connector: 'hbase',
    settings,
    prepare: async () => (await import('./plan.ts')).checkTable(settings),
  };
}

function checkOptions(options: HBaseTableOptions): void {
  if (typeof options !== 'object' || options === null) throw new ArgumentError('hbaseTable takes { conf, table }');
  const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
  if (unknown) throw new ArgumentError(`hbaseTable has no option "${unknown}". It takes ${OPTIONS.join(', ')}`);
  const { conf = {}, columns, minPartitions = 1 } = options;
  if (typeof conf !== 'object' || conf === null || Symbol.iterator in conf) {
    throw new ArgumentError("hbaseTable's conf must be a plain object of HBase's configuration keys");
  }
  const scanKey = Object.keys(conf).find((key) => key.startsWith('hbase.mapreduce.scan'));
  if (scanKey) throw new ArgumentError(`hbaseTable does not read ${scanKey}: use columns, startRow and stopRow`);
  if (columns !== undefined && !(Array.isArray(columns) && columns.length > 0)) {
    throw new ArgumentError("hbaseTable's columns must be an array of at least one 'family' or 'family:qualifier'");
  }
  if (!Number.isInteger(minPartitions) || minPartitions < 1) {
    throw new ArgumentError(`hbaseTable's minPartitions must be a whole number above 0, not ${minPartitions}`);
  }
}

function columnOf(column: string | readonly [BytesLike, BytesLike]): Column {
  if (typeof column !== 'string') {
    return { family: asBytes(column?.[0], 'A column family'), qualifier: asBytes(column[1], 'A column qualifier') };
  }
  const colon = column.indexOf(':');
  if (colon < 0) return { family: asBytes(column, 'A column family') };
  return columnOf([column.slice(0, colon), column.slice(colon + 1)]);
}
