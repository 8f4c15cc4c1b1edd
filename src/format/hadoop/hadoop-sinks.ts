import { codecNamed } from '../codec/codecs.ts';
import type { Sink } from '../connector.ts';
import type { FileSinkSettings } from '../file-format.ts';
import { fileSink } from '../file-sink.ts';
import { checkArgument, checkOptions, type Rule } from '../options.ts';
import {
  SAVE_SEQUENCE_RULES,
  type SaveSequenceFileOptions,
  sequenceSink,
  writableNamed,
} from '../sequence/sequence-files.ts';
import { CONF, type HadoopApi, type HadoopConf, OutputConf } from './conf.ts';
import type { OutputFormat } from './output-format.ts';

export interface SaveHadoopFileOptions<K = never, V = never> extends SaveSequenceFileOptions {
  /** `'TextOutputFormat'`, as when unset, or `'SequenceFileOutputFormat'`, by short or full name, or your own. */
  outputFormat?: string | OutputFormat<K, V>;
  /** Hadoop's configuration keys. The other options overrule them. */
  conf?: HadoopConf;
}

export interface PairWriterSettings {
  operator: string;
  codec: string | undefined;
  /** Unset for TextOutputFormat. */
  format: OutputFormat | undefined;
  separator: string;
  conf: HadoopConf;
}

const FILE_FORMAT = /^(?:org\.apache\.hadoop\.(?:mapred|mapreduce\.lib\.output)\.)?(Text|SequenceFile)OutputFormat$/;
const TABLE_FORMAT = /^(?:org\.apache\.hadoop\.hbase\.mapred(?:uce)?\.)?TableOutputFormat$/;

const OUTPUT_FORMAT: Rule = {
  expects: 'TextOutputFormat, SequenceFileOutputFormat or an object with an open method',
  accepts: (value) => (typeof value === 'string' ? FILE_FORMAT.test(value) : isOwnFormat(value)),
};

const RULES = { ...SAVE_SEQUENCE_RULES, outputFormat: OUTPUT_FORMAT, conf: CONF };

export function namesTableOutputFormat(operator: string, conf: HadoopConf): boolean {
  checkArgument(operator, 'conf', conf, CONF);
  const format = new OutputConf(operator, conf).value('outputFormat');
  return typeof format === 'string' && TABLE_FORMAT.test(format);
}

export function hadoopDatasetSink(operator: string, api: HadoopApi, conf: HadoopConf): Sink {
  const settings = new OutputConf(operator, conf);
  const path = settings.text('path');
  if (path !== undefined) return hadoopFileSink(operator, api, path, { conf });
  const format = settings.value('outputFormat');
  if (format === undefined && 'hbase.mapred.outputtable' in conf)
    throw settings.missing('outputFormat', ' to TableOutputFormat');
  if (!isOwnFormat(format)) throw settings.missing('path');
  const options: PairWriterSettings = { operator, codec: undefined, format, separator: '', conf };
  const withoutFiles: FileSinkSettings = { format: 'pairs', options, prefix: '', extension: '' };
  return { connector: 'file', settings: withoutFiles };
}

export function hadoopFileSink(operator: string, api: HadoopApi, path: string, given: SaveHadoopFileOptions): Sink {
  checkOptions(operator, given, RULES);
  const { conf = {} } = given;
  const settings = new OutputConf(operator, conf);
  const outputFormat = given.outputFormat ?? settings.value('outputFormat') ?? 'TextOutputFormat';
  checkArgument(operator, 'outputFormat', outputFormat, OUTPUT_FORMAT);
  const prefix = api === 'old' ? 'part-' : `${settings.text('baseName') ?? 'part'}-r-`;
  const options = mergedOptions(given, settings);

  const format = isOwnFormat(outputFormat) ? outputFormat : undefined;
  if (!format && String(outputFormat).endsWith('SequenceFileOutputFormat')) {
    return sequenceSink(operator, path, withSequenceCompression(options, given, settings), prefix);
  }
  if (!format) checkTextClasses(operator, options);
  const { codec, overwrite } = options;
  const extension = (format?.extension ?? '') + (codec === undefined ? '' : codecNamed(codec).extension);
  const writer: PairWriterSettings = { operator, codec, format, separator: settings.text('separator') ?? '\t', conf };
  return fileSink({ operator, path, overwrite, format: 'pairs', options: writer, prefix, extension });
}

function isOwnFormat(value: unknown): value is OutputFormat {
  const { open, extension = '' } = Object(value) as Partial<OutputFormat>;
  return typeof open === 'function' && typeof extension === 'string';
}

function mergedOptions(given: SaveHadoopFileOptions, settings: OutputConf): SaveSequenceFileOptions {
  return {
    keyClass: given.keyClass ?? settings.text('keyClass'),
    valueClass: given.valueClass ?? settings.text('valueClass'),
    codec: given.codec ?? (settings.flag('compress') ? (settings.text('codec') ?? 'deflate') : undefined),
    overwrite: given.overwrite ?? settings.flag('overwrite'),
  };
}

/** A codec given as an option compresses blocks, as in Spark. One given in `conf` compresses records, as in Hadoop. */
function withSequenceCompression(
  options: SaveSequenceFileOptions,
  given: SaveHadoopFileOptions,
  settings: OutputConf,
): SaveSequenceFileOptions {
  const configured = () => settings.choice('compressionType', 'none', 'record', 'block') ?? 'record';
  const compressionType = given.compressionType ?? (given.codec ? 'block' : configured());
  return compressionType === 'none' ? { ...options, codec: undefined } : { ...options, compressionType };
}

/** Text is written whatever the classes are, but a misspelt one is a mistake. Spark's users also give Java's own. */
function checkTextClasses(operator: string, options: SaveSequenceFileOptions): void {
  for (const option of ['keyClass', 'valueClass'] as const) {
    const name = options[option];
    if (name !== undefined && !name.startsWith('java.lang.')) writableNamed(operator, option, name);
  }
}
