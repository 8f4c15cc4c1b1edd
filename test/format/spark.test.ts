import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { csvSink, lineSink, parquetSink } from '../../src/format/sinks.ts';
import { csvSource, jsonSource, parquetSource } from '../../src/format/sources.ts';
import { directoryOf, fileOf, readAll, readPartitions, save } from './harness.ts';
import { CAN_RUN_SPARK, runSpark } from './spark.ts';

const OUR_CODECS = ['none', 'snappy', 'gzip', 'zstd', 'lz4'];
const ids = Array.from({ length: 3000 }, (_, id) => id);

const ours = ids.map((id) => ({
  id: BigInt(id),
  quarter: id / 4,
  even: id % 2 === 0,
  name: id % 5 === 0 ? null : `né${id % 100}`,
  at: new Date(id * 1001 - 5000),
  bytes: Uint8Array.of(255, 0),
  list: id % 11 === 0 ? null : [1, null, 3].slice(0, id % 4),
  nested: id % 3 === 0 ? null : { tags: [{ t: String(id) }] },
}));
const typed = [{ small: -7, half: 0.5, day: new Date('1969-12-31'), any: { a: [1n] } }];
const texts = [
  { id: '007', text: 'a "b", c\nd' },
  { id: '8', text: 'é' },
];

const theirs = ids.map((id) => ({
  id: BigInt(id),
  small: id % 7,
  quarter: id / 4,
  even: id % 2 === 0,
  name: ours[id].name,
  big: 9007199254740993n + BigInt(id),
  price: id / 100,
  exact: `-${12345678901234567890n + BigInt(id)}.123`,
  day: new Date(Date.UTC(1969, 11, 1 + (id % 60))),
  at: ours[id].at,
  bytes: ours[id].bytes,
  list: ours[id].list,
  nested: { x: BigInt(id), tags: [{ t: String(id) }] },
  lookup: { k: BigInt(id % 3) },
}));

describe.runIf(CAN_RUN_SPARK)('real Spark', () => {
  const root = directoryOf({});
  const seen = (name) =>
    readFileSync(`${root}/seen/${name}`, 'utf8')
      .split('\n')
      .map((line) => JSON.parse(line));

  beforeAll(async () => {
    for (const codec of OUR_CODECS) {
      await save(parquetSink('save', `${root}/ours/parquet-${codec}`, { codec, rowGroupSize: 1100 }), [ours, []]);
    }
    const schema = { small: 'int32', half: 'float', day: 'date', any: 'json' };
    await save(parquetSink('save', `${root}/ours/parquet-typed`, { schema }), [typed]);
    await save(csvSink('save', `${root}/ours/csv-gzip`, { codec: 'gzip' }), [texts]);
    await save(lineSink('save', 'json', `${root}/ours/json-snappy`, { codec: 'snappy' }), [texts]);
    await runSpark(fileURLToPath(new URL('exchange.py', import.meta.url)), [root], root);
  });

  test.each(OUR_CODECS)('reads our Parquet with the codec %s', (codec) => {
    const asJson = ours.map((row) => {
      const shown = { ...row, id: Number(row.id), at: row.at.toISOString(), bytes: '/wA=' };
      return Object.fromEntries(Object.entries(shown).filter(([, value]) => value !== null));
    });
    expect(seen(`parquet-${codec}`)).toEqual(asJson);
  });

  test('reads the types of a schema', () => {
    expect(seen('parquet-typed')).toEqual([{ small: -7, half: 0.5, day: '1969-12-31', any: '{"a":[1]}' }]);
  });

  test.each(['csv-gzip', 'json-snappy'])('reads our %s', (name) => expect(seen(name)).toEqual(texts));

  test.each(['none', 'snappy', 'gzip', 'zstd', 'lz4', 'lz4_raw', 'v2'])(
    'writes Parquet (%s) that we read',
    async (name) => {
      const partitions = await readPartitions(parquetSource('parquetFile', `${root}/theirs/${name}`, 3));
      expect(partitions.filter((partition) => partition.length > 0).length).toBeGreaterThan(1);
      expect(partitions.flat()).toEqual(theirs);
    },
  );

  test('writes checksums that we check', async () => {
    const name = readdirSync(`${root}/theirs/none`).find((file) => file.startsWith('part'));
    const bytes = readFileSync(`${root}/theirs/none/${name}`);
    bytes[100] ^= 1;
    await expect(readAll(parquetSource('parquetFile', fileOf(bytes), 1))).rejects.toThrow(
      /column id, at offset 4: .* checksum/,
    );
  });

  test('writes CSV and JSON that we read', async () => {
    expect(await readAll(csvSource('csvFile', `${root}/theirs/csv`, { escape: '\\' }))).toEqual([texts[0]]);
    expect(await readAll(jsonSource('jsonFile', `${root}/theirs/json`, 1))).toEqual([texts[0]]);
  });
});
