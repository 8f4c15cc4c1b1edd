// Ranks pages from lines of "from to": fanfold run examples/pagerank.ts examples/data/links.txt [iterations]
import { type Context, HashPartitioner } from 'fanfold';

const DAMPING = 0.85;

export default async (sc: Context, [path, iterations = '10']: string[]) => {
  // The links are partitioned once and cached, so that each iteration shuffles only the contributions.
  const byPage = new HashPartitioner(sc.defaultParallelism);
  const links = sc
    .textFile(path)
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields.length === 2)
    .map(([from, to]) => [from, to])
    .distinct()
    .groupByKey(byPage)
    .cache();

  let ranks = links.mapValues(() => 1);
  for (let iteration = 0; iteration < Number(iterations); iteration++) {
    ranks = links
      .join(ranks)
      // A page gives itself nothing, which keeps it in the ranking when no other links to it.
      .flatMap(([page, [targets, rank]]): [string, number][] => [
        [page, 0],
        ...targets.map((target): [string, number] => [target, rank / targets.length]),
      ])
      .reduceByKey((a, b) => a + b, byPage)
      .mapValues((received) => 1 - DAMPING + DAMPING * received);
  }
  return ranks.top(10, (a, b) => a[1] - b[1]);
};
