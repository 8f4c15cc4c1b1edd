/** A job that saves rows in each format below `args[0]`, and returns what it reads back from there. */
export const ROUND_TRIPS = `
import type { Context } from 'fanfold';

export default async (sc: Context, [root]: string[]) => {
  const rows = sc.range(0, 30_000, 1, 2).map((id) => ({ id, note: 'a,"b"\\n' + 'é'.repeat(id % 90) }));
  await Promise.all([
    rows.map((row) => row.id).saveAsTextFile(root + '/text [1]', { codec: 'lzop' }),
    rows.saveAsCsvFile(root + '/csv'),
    rows.saveAsJsonFile(root + '/json', { codec: 'zstd' }),
    rows.saveAsParquetFile(root + '/parquet', { rowGroupSize: 4000 }),
  ]);
  const intact = (row: { id: unknown; note: unknown }) => row.note === 'a,"b"\\n' + 'é'.repeat(Number(row.id) % 90);
  return Promise.all([
    sc.textFile(root + '/text [1]').map(Number).sum(),
    sc.csvFile(root + '/c?v/part-*', { minPartitions: 5, types: { id: 'number' } }).filter(intact).map((row) => row.id).sum(),
    sc.jsonFile(root + '/json').filter(intact).map((row) => row.id).sum(),
    sc.parquetFile(root + '/parquet', 4).filter(intact).map((row) => row.id).sum(),
  ]);
};`;

export const ROUND_TRIP_SUMS = Array(4).fill((30_000 * 29_999) / 2);
