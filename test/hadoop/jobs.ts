import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { jsonOf, runJobText, scratchProject } from '../support/cli.ts';
import type { HBaseServer, JavaProgram } from './servers.ts';

const EVERY_FORMAT = `
  export default async (sc, [root]) => {
    const rows = sc.range(0, 3000, 1, 2).map((n) => ({ id: String(n), text: 'é,"' + n }));
    const pairs = rows.map(({ id, text }) => [id, text]);
    await Promise.all([
      rows.map((row) => JSON.stringify(row)).saveAsTextFile(root + '/text', { codec: 'gzip' }),
      rows.saveAsCsvFile(root + '/csv'),
      rows.saveAsJsonFile(root + '/json'),
      rows.saveAsParquetFile(root + '/parquet'),
      rows.saveAsObjectFile(root + '/object'),
      pairs.saveAsSequenceFile(root + '/sequence', { keyClass: 'Text', valueClass: 'Text', codec: 'snappy' }),
    ]);
    const read = {
      text: sc.textFile(root + '/t*/part-*').map((line) => JSON.parse(line)),
      csv: sc.csvFile(root + '/csv', { minPartitions: 4 }),
      json: sc.jsonFile(root + '/json', { minPartitions: 4 }),
      parquet: sc.parquetFile(root + '/parquet'),
      object: sc.objectFile(root + '/object'),
      sequence: sc.sequenceFile(root + '/sequence').map(([id, text]) => ({ id, text })),
    };
    const expected = JSON.stringify(await rows.collect());
    const checks = Object.entries(read).map(async ([name, rdd]) => [name, JSON.stringify(await rdd.collect()) === expected]);
    return Object.fromEntries(await Promise.all(checks));
  };`;

const TABLE_COPY = `
  import { Bytes, type Context, Put } from 'fanfold';

  export default async (sc: Context, [settings, from, to]: string[]) => {
    const conf = JSON.parse(settings);
    const rows = sc.hbaseTable({ conf, table: from, columns: ['a:n'] });
    const puts = rows
      .repartition(3)
      .map(([key, row]) => [key, new Put(key).addColumn('b', 'twice', 9, Bytes.fromLong(2 * Bytes.toInt(row.getValue('a', 'n'))))])
      .repartition(2);
    const output = { ...conf, 'hbase.mapred.outputtable': to };
    await puts.saveAsNewAPIHadoopDataset({ ...output, 'mapreduce.job.outputformat.class': 'org.apache.hadoop.hbase.mapreduce.TableOutputFormat' });
    await puts.saveAsHadoopDataset({ ...output, 'mapred.output.format.class': 'org.apache.hadoop.hbase.mapred.TableOutputFormat' });
    const [, first] = await rows.first();
    return { count: await rows.count(), first: Bytes.toInt(first.getValue('a', 'n')), partitions: await rows.getNumPartitions() };
  };`;

/** A job saves in every format to a name service as another user, and reads all back. */
export async function expectEveryFormatOnHdfs(port: number, flags: string[]) {
  const token = 'a-token-that-this-cluster-ignores';
  const env = {
    HADOOP_USER_NAME: 'carol',
    FANFOLD_HDFS_NAMENODES: `lake=127.0.0.1:${port}`,
    FANFOLD_HDFS_TOKEN: token,
  };
  const report = join(scratchProject(), 'report.json');
  const result = await runJobText(EVERY_FORMAT, [...flags, '--report', report, 'hdfs://lake/tmp/formats'], { env });
  expect(jsonOf(result)).toEqual({ text: true, csv: true, json: true, parquet: true, object: true, sequence: true });
  expect(result.stderr + readFileSync(report, 'utf8')).not.toContain(token);

  const listing = await fetch(`http://127.0.0.1:${port}/webhdfs/v1/tmp/formats/text?op=LISTSTATUS`);
  const files = (await listing.json()).FileStatuses.FileStatus.map(({ pathSuffix, owner }) => `${pathSuffix} ${owner}`);
  expect(files).toEqual(['_SUCCESS carol', 'part-00000.gz carol', 'part-00001.gz carol']);
}

/** A job reads what HBase's own client wrote, shuffles it, and writes a pre-split table that this client reads back. */
export async function expectTableCopy(hbase: HBaseServer, java: JavaProgram, flags: string[]) {
  const hex = (text: string) => Buffer.from(text).toString('hex');
  const numbers = Array.from({ length: 200 }, (_, index) => 100 + index);
  await java.ask('create', 'source', '200');
  await java.ask('create', 'copy', '150', '250');
  await java.ask(
    'put',
    'source',
    ...numbers.map((n) => [hex(`${n}`), hex('a'), hex('n'), 1, n.toString(16).padStart(8, '0')].join()),
  );

  const result = await runJobText(TABLE_COPY, [...flags, JSON.stringify(hbase.conf), 'source', 'copy']);
  expect(jsonOf(result)).toEqual({ count: 200, first: 100, partitions: 2 });
  expect(await java.ask('scan', 'copy')).toEqual(
    numbers.map((n) => [hex(`${n}`), hex('b'), hex('twice'), 9, (2 * n).toString(16).padStart(16, '0')].join()),
  );
}
