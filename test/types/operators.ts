// Compiled, never run: each line either has the type that it states, or must be a compile error.
import { type Context, HashPartitioner, type RDD } from 'fanfold';
import { expectTypeOf } from 'vitest';

declare const sc: Context;
const words = sc.textFile('in').flatMap((line) => line.split(' '));
const counts = words.map((word) => [word, 1]).reduceByKey((a, b) => a + b);
const flags = sc.parallelize([
  ['a', true],
  ['b', false],
]);

expectTypeOf(counts).toEqualTypeOf<RDD<[string, number]>>();
expectTypeOf(counts.top(10, (a, b) => a[1] - b[1])).toEqualTypeOf<Promise<[string, number][]>>();
expectTypeOf(sc.parallelize([1, 2])).toEqualTypeOf<RDD<number>>();
expectTypeOf(words.map(Number)).toEqualTypeOf<RDD<number>>();
expectTypeOf(
  words.map((word) => [
    [word, 1],
    [2, word],
  ]),
).toEqualTypeOf<RDD<[[string, number], [number, string]]>>();
expectTypeOf(words.flatMap((word) => [[word, 1]])).toEqualTypeOf<RDD<[string, number]>>();
expectTypeOf(words.flatMap((line) => line.split(' ').map((word) => [word, 1]))).toEqualTypeOf<RDD<[string, number]>>();
expectTypeOf(words.mapAsync(async (word) => [word, 1])).toEqualTypeOf<RDD<[string, number]>>();
expectTypeOf(words.mapPartitions((all) => [[[...all].length, 'rows']])).toEqualTypeOf<RDD<[number, string]>>();
expectTypeOf(words.map((word): unknown => word)).toEqualTypeOf<RDD<unknown>>();
expectTypeOf(words.map((word) => word.at(9)).filter((letter) => letter !== undefined)).toEqualTypeOf<RDD<string>>();
expectTypeOf(words.groupBy((word) => word.length)).toEqualTypeOf<RDD<[number, string[]]>>();
expectTypeOf(counts.mapValues((n) => [n, 'x'])).toEqualTypeOf<RDD<[string, [number, string]]>>();
expectTypeOf(counts.foldByKey(0, (a, b) => a + b, new HashPartitioner(2))).toEqualTypeOf<RDD<[string, number]>>();
expectTypeOf(
  counts.aggregateByKey(
    '',
    (text, n) => text + n,
    (a, b) => a + b,
  ),
).toEqualTypeOf<RDD<[string, string]>>();
expectTypeOf(
  counts.combineByKey(
    (n) => [n],
    (all, n) => [...all, n],
    (a, b) => a.concat(b),
  ),
).toEqualTypeOf<RDD<[string, number[]]>>();
expectTypeOf(counts.leftOuterJoin(flags)).toEqualTypeOf<RDD<[string, [number, boolean | undefined]]>>();
expectTypeOf(counts.cogroup([flags, counts])).toEqualTypeOf<RDD<[string, [number[], boolean[], number[]]]>>();
expectTypeOf(counts.countByKey()).toEqualTypeOf<Promise<Map<string, number>>>();
expectTypeOf(counts.lookup('a')).toEqualTypeOf<Promise<number[]>>();
expectTypeOf(counts.values().cache().mean()).toEqualTypeOf<Promise<number>>();
expectTypeOf(sc.accumulator(0).value).toEqualTypeOf<number>();

export const tally = <T>(rdd: RDD<T>): RDD<[T, number]> => rdd.map((item) => [item, 1]).reduceByKey((a, b) => a + b);

// @ts-expect-error strings are not pairs
words.reduceByKey((a) => a);
// @ts-expect-error nor are arrays of any length
words.map((word) => word.split('')).groupByKey();
// @ts-expect-error nor are triples
words.map((word) => [word, 1, 2]).keys();
// @ts-expect-error the keys differ in type
counts.join(sc.parallelize([[1, 2]]));
// @ts-expect-error the key is of another type
counts.lookup(1);
// @ts-expect-error strings have no sum
words.sum();
// @ts-expect-error the function must give a value of the same type
counts.reduceByKey((a, b) => `${a}${b}`);
// @ts-expect-error a number is not iterable
words.flatMap((word) => word.length);
