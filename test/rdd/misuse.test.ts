import { expect, test } from 'vitest';
import { HashPartitioner } from '../../src/job-api.ts';
import { scratchProject } from '../support/cli.ts';
import { observedContext } from '../support/engine.ts';

const add = (a, b) => a + b;

function* reusing(numbers) {
  const record = { sum: 0 };
  for (const n of numbers) yield Object.assign(record, { sum: record.sum + n });
}

test.each([
  [(_, rdd) => rdd.mapPartitions(reusing).repartition(1).count(), /changed after it had been passed on/],
  [
    (_, rdd) =>
      rdd
        .mapPartitions(reusing)
        .keyBy(() => 0)
        .groupByKey()
        .count(),
    /changed after it had been passed on/,
  ],
  [
    (_, rdd) => rdd.mapPartitions(reusing).saveAsJsonFile(`${scratchProject()}/out`),
    /changed after it had been passed on/,
  ],
  [(sc) => sc.parallelize([1], 0), /parallelize.*not 0/],
  [(sc) => sc.parallelize(5), /parallelize.*not 5/],
  [(sc) => sc.range(0, 2.5), /range.*not 2.5/],
  [(sc) => sc.union([3]), /union needs an RDD, not 3/],
  [(sc) => sc.accumulator([]), /accumulator needs an add function/],
  [(sc) => sc.accumulator(0).add('1'), /cannot add '1'/],
  [() => new HashPartitioner(-1), /HashPartitioner.*not -1/],
  [(_, rdd) => rdd.repartition(1.5), /repartition.*not 1.5/],
  [(_, rdd) => rdd.reduceByKey(add, 0), /reduceByKey.*not 0/],
  [(_, rdd) => rdd.groupByKey(null), /groupByKey.*not null/],
  [(_, rdd) => rdd.partitionBy(3), /partitionBy.*HashPartitioner.*not 3/],
  [(_, rdd) => rdd.sample(false, -0.1), /sample.*not -0.1/],
  [(_, rdd) => rdd.sample(false, 1.5), /sample.*from 0 to 1, not 1.5/],
  [(_, rdd) => rdd.randomSplit([0, 0]), /randomSplit.*\[ 0, 0 \]/],
  [(_, rdd) => rdd.sortBy(String, 2), /sortBy.*ascending.*not 2/],
  [(_, rdd) => rdd.map('length'), /map.*a function, not 'length'/],
  [(_, rdd) => rdd.filter(async () => false), /filter does not await.*mapAsync/],
  [(_, rdd) => rdd.mapAsync(String, { concurrency: 0 }), /mapAsync.*not 0/],
  [(_, rdd) => rdd.pipe(' '), /pipe.*command/],
  [(_, rdd) => rdd.union(observedContext().sc.range(0, 1)), /another context/],
  [(_, rdd) => rdd.take(-1), /take.*not -1/],
  [(_, rdd) => rdd.histogram([2, 1]), /histogram.*\[ 2, 1 \]/],
  [(_, rdd) => rdd.reduceByKey(add).count(), /reduceByKey.* needs \[key, value\] pairs, and got 1/],
  [
    (_, rdd) =>
      rdd
        .map(() => 'ab')
        .keys()
        .count(),
    /keys.* pairs, and got 'ab'/,
  ],
  [(_, rdd) => rdd.map((n) => [n, n, n]).collectAsMap(), /collectAsMap.* got \[ 1, 1, 1 \]/],
  [
    (_, rdd) =>
      rdd
        .keyBy(String)
        .partitionBy({ numPartitions: 2, getPartition: () => 2 })
        .count(),
    /partitionBy.* gave 2 for the key '1'/,
  ],
  [(_, rdd) => rdd.sortBy((n) => ({ n })).count(), /sortBy.*\{ n: 1 \} has no natural order/],
  [(_, rdd) => rdd.sortBy((n) => ({ n }), true, 1).count(), /sortBy.*no natural order/],
  [(_, rdd) => rdd.sortBy((n) => (n > 1 ? n : 'one')).count(), /sortBy.*'one'.*no natural order/],
  [(_, rdd) => rdd.top(2, (a, b) => a > b), /top.*must give a number, and gave (true|false)/],
  [(_, rdd) => rdd.flatMap((n) => n).count(), /flatMap.*iterable, not 1/],
  [(_, rdd) => rdd.mapPartitions(() => {}).count(), /mapPartitions.*iterable, not undefined/],
  [(_, rdd) => rdd.filter(() => Promise.resolve(false)).count(), /filter.*returned a promise/],
  [(_, rdd) => rdd.map(String).sum(), /sum.* needs numbers, and got '1'/],
  [
    (_, rdd) =>
      rdd
        .keyBy(String)
        .sampleByKey(false, new Map([['1', 1]]))
        .count(),
    /no fraction for the key '2'/,
  ],
  [
    (_, rdd) =>
      rdd
        .map((n) => new URL(`http://localhost/${n}`))
        .distinct()
        .count(),
    /cannot be a key/,
  ],
  [(sc, rdd) => ((total) => rdd.map(() => total.value).count())(sc.accumulator(0)), /cannot read an accumulator/],
])('misuse is named: %s', async (misuse, message) => {
  const { sc } = observedContext();
  await expect(async () => misuse(sc, sc.parallelize([1, 2, 3, 4], 2))).rejects.toThrow(message);
});
