import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { openReader } from '../../src/format/parquet/parquet-reader.ts';
import { parquetSink } from '../../src/format/sinks.ts';
import { parquetSource } from '../../src/format/sources.ts';
import { LocalBlockingStore } from '../../src/store/local-blocking-store.ts';
import { delivery, mutated, outcomeOf, SEEDED } from './arbitraries.ts';
import { fileOf, newPath, newTask, readAll, readPieces, save } from './harness.ts';

const saved = (partitions, options = {}) => save(parquetSink('saveAsParquetFile', newPath(), options), partitions);
const read = (path, options?, task?) => readAll(parquetSource('parquetFile', path, options), task);
const bytesOf = async (rows, options) =>
  readFileSync(`${await saved([rows], { ...options, codec: 'none' })}/part-00000.parquet`);

describe('what is saved reads back', () => {
  const orNull = (arbitrary) => fc.option(arbitrary, { freq: 4 });
  const plain = { noNullPrototype: true };
  const text = fc.string({ unit: fc.constantFrom('a', 'é', '😀', '\ufeff', '\ufffd', '\0') });
  const row = fc.record(
    {
      text: orNull(text),
      'a.b': orNull(fc.double()),
      long: orNull(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
      flag: orNull(fc.boolean()),
      at: orNull(fc.date({ noInvalidDate: true })),
      bytes: orNull(fc.uint8Array()),
      grid: orNull(fc.array(orNull(fc.array(orNull(fc.uint8Array()), { maxLength: 2 })), { maxLength: 3 })),
      items: orNull(
        fc.array(orNull(fc.record({ id: orNull(fc.integer()), tags: orNull(fc.array(text)) }, plain)), {
          maxLength: 3,
        }),
      ),
      inner: orNull(fc.record({ deeper: orNull(fc.record({ value: orNull(text) }, plain)) }, plain)),
    },
    plain,
  );

  test('any values, in any row groups, split anywhere', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(row, { maxLength: 40, size: 'max' }),
        fc.integer({ min: 1, max: 30 }),
        delivery(9000, 999),
        async (rows, rowGroupSize, how) => {
          expect(await readPieces(openReader, await bytesOf(rows, { rowGroupSize }), {}, how)).toEqual(rows);
        },
      ),
      { ...SEEDED, numRuns: 60 },
    ));

  test.each([
    [undefined, 'part-00000.snappy.parquet'],
    ['gzip', 'part-00000.gz.parquet'],
    ['zstd', 'part-00000.zstd.parquet'],
    ['lz4', 'part-00000.lz4raw.parquet'],
  ])('with the codec %s', async (codec, name) => {
    const rows = Array.from({ length: 50 }, (_, id) => ({ id, none: null }));
    const directory = await saved([rows, []], { codec });
    expect(readdirSync(directory)).toContain(name);
    expect(await read(directory)).toEqual(rows);
  });

  test('with a schema', async () => {
    const rows = [{ n: 1, any: { big: 2n ** 64n } }, { any: 'text' }];
    expect(await read(await saved([rows], { schema: { n: 'int64', any: 'json' } }))).toEqual([
      { n: 1n, any: { big: 2n ** 64n } },
      { n: null, any: 'text' },
    ]);
  });

  test('with no records at all', async () => expect(await read(await saved([[]]), { columns: ['a'] })).toEqual([]));
});

describe('parquetFile', () => {
  test('fetches only the columns asked for, and no more of a row group than memory allows', async () => {
    const rows = Array.from({ length: 3000 }, (_, id) => ({ id, blob: new Uint8Array(randomBytes(2000)), last: -id }));
    const path = fileOf(await bytesOf(rows, {}));
    let fetched = 0;
    class Counting extends LocalBlockingStore {
      read(range) {
        fetched += range.end - range.start;
        return super.read(range);
      }
    }
    const chosen = await read(path, { columns: ['last', 'id'], minPartitions: 1 }, newTask({ store: new Counting() }));
    expect(JSON.stringify(chosen)).toBe(JSON.stringify(rows.map(({ id, last }) => ({ last, id }))));
    expect(fetched).toBeLessThan(200_000);

    const windowed = await read(path, 1, newTask({ memoryBytes: 1 << 20 }));
    expect(Buffer.concat(windowed.map((row) => row.blob)).equals(Buffer.concat(rows.map((row) => row.blob)))).toBe(
      true,
    );
  });

  test('reads required columns of many pages', async () => {
    const data = Int32Array.from({ length: 5000 }, (_, index) => index);
    const bytes = parquetWriteBuffer({ columnData: [{ name: 'n', data }], pageSize: 300, rowGroupSize: 5000 });
    expect((await read(fileOf(Buffer.from(bytes)))).map((row) => row.n)).toEqual([...data]);
  });

  test('names a missing column, and those that there are', async () => {
    await expect(read(await saved([[{ a: 1, b: 2 }]]), { columns: ['c'] })).rejects.toThrow(
      'no column "c". It has a, b',
    );
  });

  test.each(['', 'a,b\n1,2\n', 'PAR1 and then cut short'])('refuses %j', (content) =>
    expect(read(fileOf(content))).rejects.toThrow(/input is not a Parquet file, or is cut short/),
  );

  test('mutated bytes give a named error or as many rows as were written', async () => {
    const rows = Array.from({ length: 40 }, (_, id) => ({ id, name: `n${id % 3}`, list: [id, null] }));
    await fc.assert(
      fc.asyncProperty(mutated(await bytesOf(rows, { rowGroupSize: 25 })), async (bytes) => {
        const outcome = await outcomeOf(readPieces(openReader, bytes, {}));
        if (outcome !== 'refused') expect(outcome).toHaveLength(rows.length);
      }),
      { ...SEEDED, numRuns: 1500 },
    );
  });
});

describe('saveAsParquetFile refuses', () => {
  const after = (first, late) => [Array(1000).fill(first), [late]];

  test.each([
    [[[['a', 1]]], {}, /writes objects/],
    [[[{}]], {}, /no fields/],
    [[[{ a: 1 }, { a: 'x' }]], {}, /a holds both 1 and 'x'/],
    [after({ a: 1 }, { a: 'x' }), {}, /column a has the type "double", which cannot hold 'x'/],
    [after({ a: 1 }, { a: 1, late: 2 }), {}, /no column for the field "late"/],
    [after({ a: { b: 1 } }, { a: { late: 2 } }), {}, /no column for the field "late"/],
    [[[{ a: 2n ** 63n }]], {}, /"int64", which cannot hold/],
    [[[{ a: 1.5 }]], { schema: { a: 'int32' } }, /"int32", which cannot hold 1.5/],
    [[[{ a: new Date(1) }]], { schema: { a: 'date' } }, /"date", which cannot hold/],
    [[[]], { schema: { a: 'varchar' } }, /schema must be/],
    [[[]], { codec: 'bzip2' }, /no bzip2 codec/],
  ])('case %#', (partitions, options, message) =>
    expect(async () => saved(partitions, options)).rejects.toThrow(message),
  );
});
