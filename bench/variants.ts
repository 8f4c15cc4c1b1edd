// Workloads that are compared with a plain one of Fanfold's own: fanfold run variants.ts WORKLOAD DIR
import type { Context, RDD } from 'fanfold';

const PARTITIONS = 8;
const add = (a: number, b: number) => a + b;
const largestSums = (pairs: RDD<[unknown, number]>) => pairs.reduceByKey(add, PARTITIONS).values().top(3);

interface Visit {
  address: string;
  url: string;
  cents: number;
  word: string;
}

export default async (sc: Context, [workload, dir]: string[]) => {
  const lines = (name: string) => sc.textFile(`${dir}/${name}`, PARTITIONS);
  const fields = (name: string) => lines(name).map((line) => line.split(','));
  const options = { minPartitions: PARTITIONS };

  /** The sums of `aggregate`, with its key in two parts. */
  const byNetwork = (keyOf: (network: string, subnet: string) => unknown) =>
    largestSums(
      fields('visits').map(([address, , cents]) => {
        const second = address.indexOf('.', address.indexOf('.') + 1);
        return [keyOf(address.slice(0, second), address.slice(second + 1, address.lastIndexOf('.'))), Number(cents)];
      }),
    );

  switch (workload) {
    case 'prepare': {
      const cyrillic = (letter: string) => String.fromCharCode(letter.charCodeAt(0) - 0x61 + 0x430);
      const visits = fields('visits').map(
        ([address, url, cents, word]): Visit => ({ address, url, cents: Number(cents), word }),
      );
      await lines('text')
        .map((line) => line.replace(/[a-z]/g, cyrillic))
        .saveAsTextFile(`${dir}/cyrillic`, { overwrite: true });
      await visits.saveAsCsvFile(`${dir}/csv`, { overwrite: true });
      await visits.saveAsJsonFile(`${dir}/json`, { overwrite: true });
      await visits.saveAsParquetFile(`${dir}/parquet`, { overwrite: true });
      return [];
    }

    case 'array-keys':
      return byNetwork((network, subnet) => [network, subnet]);

    case 'object-keys':
      return byNetwork((network, subnet) => ({ network, subnet }));

    case 'cyrillic-keys':
      return largestSums(
        lines('cyrillic')
          .flatMap((line) => line.split(' '))
          .map((word) => [word, 1]),
      );

    case 'object-records': {
      const visits = fields('visits').map(([, url, cents, word]) => [url, { cents: Number(cents), word }]);
      const pages = fields('pages').map(([url, rank]) => [url, { rank: Number(rank) }]);
      return largestSums(visits.join(pages, PARTITIONS).map(([, [visit, page]]) => [page.rank, visit.cents]));
    }

    case 'text-scan':
      return [
        await fields('visits')
          .map((visit) => Number(visit[2]))
          .sum(),
      ];

    case 'csv-scan':
      return [
        await sc
          .csvFile(`${dir}/csv`, options)
          .map((visit) => Number(visit.cents))
          .sum(),
      ];

    case 'json-scan':
      return [
        await sc
          .jsonFile<Visit>(`${dir}/json`, options)
          .map((visit) => visit.cents)
          .sum(),
      ];

    case 'parquet-scan':
      return [
        await sc
          .parquetFile<Visit>(`${dir}/parquet`, options)
          .map((visit) => visit.cents)
          .sum(),
      ];

    case 'parquet-column':
      return [
        await sc
          .parquetFile<Visit>(`${dir}/parquet`, { ...options, columns: ['cents'] })
          .map((visit) => visit.cents)
          .sum(),
      ];

    default:
      throw new Error(`no workload named ${workload}`);
  }
};
