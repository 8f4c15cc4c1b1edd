import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, inflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { ArgumentError } from '../../src/errors.ts';
import { hadoopDatasetSink, hadoopFileSink, namesTableOutputFormat } from '../../src/format/hadoop/hadoop-sinks.ts';
import { sequenceSource } from '../../src/format/sequence/sequence-files.ts';
import { contentsOf, newPath, readAll, save } from '../format/harness.ts';
import { jsonOf, runJobText } from '../support/cli.ts';

const PAIRS = Object.entries({ a: 1, b: 2 });
const OLD_KEYS = {
  directory: 'mapred.output.dir',
  format: 'mapred.output.format.class',
  valueClass: 'mapred.output.value.class',
  compress: 'mapred.output.compress',
  codec: 'mapred.output.compression.codec',
  type: 'mapred.output.compression.type',
  separator: 'mapred.textoutputformat.separator',
};
const NEW_KEYS = {
  directory: 'mapreduce.output.fileoutputformat.outputdir',
  format: 'mapreduce.job.outputformat.class',
  valueClass: 'mapreduce.job.output.value.class',
  compress: 'mapreduce.output.fileoutputformat.compress',
  codec: 'mapreduce.output.fileoutputformat.compress.codec',
  type: 'mapreduce.output.fileoutputformat.compress.type',
  separator: 'mapreduce.output.textoutputformat.separator',
};

const saveFile = async (options, pairs = PAIRS) => save(hadoopFileSink('save', 'old', newPath(), options), [pairs]);

test('TextOutputFormat writes key, tab and value, and leaves out nulls', async () => {
  const pairs = [...PAIRS, [null, 'value'], ['key', undefined], [null, null], ['', [1, 2n]]];
  const directory = await saveFile({ outputFormat: 'org.apache.hadoop.mapred.TextOutputFormat' }, pairs);
  expect(contentsOf(directory)).toEqual({ _SUCCESS: '', 'part-00000': 'a\t1\nb\t2\nvalue\nkey\n\t[1,2]\n' });
});

test.each([
  ['old', OLD_KEYS, 'part-00000'],
  ['old', NEW_KEYS, 'part-00000'],
  ['new', OLD_KEYS, 'part-r-00000'],
  ['new', NEW_KEYS, 'part-r-00000'],
])('the %s API takes either set of keys', async (api, keys, name) => {
  const saveDataset = async (settings: object, extension = '') => {
    const entries = Object.entries({ directory: newPath(), ...settings });
    const conf = Object.fromEntries(entries.map(([setting, value]) => [keys[setting], value]));
    return join(await save(hadoopDatasetSink('save', api, conf), [PAIRS]), name + extension);
  };
  const bytesOf = async (settings: object, extension?: string) => readFileSync(await saveDataset(settings, extension));

  expect(`${await bytesOf({ separator: ',', codec: 'GzipCodec' })}`).toBe('a,1\nb,2\n');
  expect(`${inflateSync(await bytesOf({ compress: true }, '.deflate'))}`).toBe('a\t1\nb\t2\n');
  expect(`${gunzipSync(await bytesOf({ compress: 'true', codec: 'GzipCodec' }, '.gz'))}`).toBe('a\t1\nb\t2\n');

  const format = 'org.apache.hadoop.mapreduce.lib.output.SequenceFileOutputFormat';
  for (const [type, flags] of [
    [undefined, '\x01\x00'],
    ['BLOCK', '\x01\x01'],
    ['NONE', '\x00\x00'],
  ]) {
    const file = await saveDataset({ format, valueClass: 'IntWritable', compress: 'true', type });
    expect(readFileSync(file, 'latin1')).toContain(`IntWritable${flags}`);
    expect(await readAll(sequenceSource('sequenceFile', file))).toEqual(PAIRS);
  }
});

test("a user's own format is awaited, and its bytes are compressed", async () => {
  const outputFormat = {
    extension: '.xml',
    async open(file) {
      file.write(`<${file.conf.tag} n="${file.partition}">`);
      return {
        write: (key, value) => new Promise(setImmediate).then(() => file.write(Buffer.from(`${key}=${value};`))),
        close: () => new Promise(setImmediate).then(() => file.write(`</${file.conf.tag}>`)),
      };
    },
  };
  const directory = await saveFile({ outputFormat, codec: 'gzip', conf: { tag: 'p' } });
  expect(readdirSync(directory)).toEqual(['_SUCCESS', 'part-00000.xml.gz']);
  expect(`${gunzipSync(readFileSync(join(directory, 'part-00000.xml.gz')))}`).toBe('<p n="0">a=1;b=2;</p>');
});

test.each([
  [{ outputFormat: 'ParquetOutputFormat' }, /outputFormat must be TextOutputFormat, SequenceFileOutputFormat or/],
  [{ outputFormat: { open() {} } }, /open must give \{ write \}/],
  [{ outputFormat: { open: (file) => file.write(1) } }, /may write strings and bytes, not 1/],
  [{ keyClass: 'Txet' }, /keyClass must be one of/],
  [{ format: 'TextOutputFormat' }, /has no option "format"/],
  [{ conf: { [OLD_KEYS.compress]: 'yes' } }, /mapred.output.compress must be true or false/],
  [{ conf: { [OLD_KEYS.separator]: ',', [NEW_KEYS.separator]: ';' } }, /which mean the same/],
])('%j is refused', async (options, message) => {
  const error = await saveFile(options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ArgumentError);
  expect(error.message).toMatch(message);
});

test('a dataset needs a directory, unless it is a table', () => {
  expect(() => hadoopDatasetSink('save', 'old', {})).toThrow(/must set .*outputdir or mapred.output.dir/);
  expect(() => hadoopDatasetSink('save', 'old', { 'hbase.mapred.outputtable': 't' })).toThrow(/to TableOutputFormat/);
  const formats = ['TableOutputFormat', 'org.apache.hadoop.hbase.mapred.TableOutputFormat', 'TextOutputFormat'];
  const areTables = formats.map((format) => namesTableOutputFormat('save', { [OLD_KEYS.format]: format }));
  expect(areTables).toEqual([true, true, false]);
});

test('a job saves and reads them all, with the codecs that the build bundles', async () => {
  const job = `
    import { appendFileSync, readFileSync } from 'node:fs';
    class Point { constructor(public x: number) {} twice() { return 2 * this.x; } }
    export default async (sc) => {
      const pairs = sc.parallelize([['a', 1], ['b', 2]], 2);
      await pairs.saveAsSequenceFile('sequence', { codec: 'bzip2' });
      await sc.sequenceFile('sequence').mapValues((n) => n + 1).saveAsSequenceFile('sequence', { overwrite: true });
      await pairs.map(([, x]) => new Point(x)).saveAsObjectFile('objects', { codec: 'zstd' });
      const sign = '=';
      const outputFormat = { open: (file) => ({ write: (key, value) => file.write(key + sign + value + '\\n') }) };
      await pairs.saveAsNewAPIHadoopFile('own', { outputFormat, codec: 'lzop' });
      const log = process.cwd() + '/log';
      const logging = { open: () => ({ write: (key) => appendFileSync(log, key) }) };
      await pairs.coalesce(1).saveAsHadoopDataset({ 'mapred.output.format.class': logging });
      return [
        await sc.sequenceFile('sequence').collect(),
        await sc.objectFile('objects').map((point) => point.twice()).collect(),
        await sc.textFile('own/part-r-*.lzo').collect(),
        readFileSync(log, 'utf8'),
      ];
    };`;
  expect(jsonOf(await runJobText(job))).toEqual([Object.entries({ a: 2, b: 3 }), [2, 4], ['a=1', 'b=2'], 'ab']);
});
