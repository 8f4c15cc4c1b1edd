import { COUNT, checkArgument, checkOptions, FLAG } from '../format/options.ts';
import type { Combining, FlowOperation, JoinType } from '../plan/operation.ts';
import type { Partitioner } from '../plan/partitioning.ts';
import type { Comparator } from '../record/order.ts';
import { Actions } from './actions.ts';
import * as check from './arguments.ts';
import type { Build } from './blueprint.ts';
import * as byKey from './by-key.ts';
import { type Definition, define } from './definition.ts';
import { unionNode } from './inputs.ts';
import * as positions from './positions.ts';
import type { PartitionResult, Shape } from './shape.ts';
import { sorted, sortedWithin } from './sorting.ts';

/** A partition count to hash into, or a partitioner. */
export type By<K> = number | Partitioner<NoInfer<K>>;
type Pairs<K, V> = RDD<readonly [K, V]>;

const DEFAULT_ASYNC_CONCURRENCY = 8;

/** A collection of records in partitions. Transformations are lazy: nothing runs until an action is called. */
export class RDD<T> extends Actions<T> {
  map<U extends Shape>(f: (record: T) => U): RDD<U> {
    return this.#each('map', f, false);
  }

  flatMap<U extends Shape>(f: (record: T) => Iterable<U>): RDD<U> {
    return this.#each('flatMap', f, false);
  }

  filter<U extends T>(f: (record: T) => record is U): RDD<U>;
  filter(f: (record: T) => unknown): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T> {
    return this.#each('filter', f, true);
  }

  /** Pairs each record with a key: `[f(record), record]`. */
  keyBy<K extends Shape>(f: (record: T) => K): RDD<[K, T]> {
    return this.#each('keyBy', f, false);
  }

  /** Each partition as one array. */
  glom(): RDD<T[]> {
    return this.#narrow('glom', { kind: 'glom' });
  }

  /** Maps with an asynchronous function, `concurrency` calls at a time in each task (8 by default), keeping order. */
  mapAsync<U extends Shape>(f: (record: T) => PromiseLike<U> | U, options: { concurrency?: number } = {}): RDD<U> {
    check.checkAnyFunction('mapAsync', f);
    checkOptions('mapAsync', options, { concurrency: COUNT });
    return this.#narrow(
      'mapAsync',
      { kind: 'mapAsync', concurrency: options.concurrency ?? DEFAULT_ASYNC_CONCURRENCY },
      [f],
    );
  }

  /** Runs a command once a partition, a line in for each record and a record for each line out. It starts no shell. */
  pipe(command: string | readonly string[], env: Record<string, string> = {}): RDD<string> {
    const words = typeof command === 'string' ? command.trim().split(/\s+/) : command;
    checkArgument('pipe', 'command', words, check.COMMAND);
    checkArgument('pipe', 'env', env, check.ENVIRONMENT);
    return this.#narrow('pipe', { kind: 'pipe', command: [...words], env: { ...env } });
  }

  /** Calls `f` once a partition. Say `preservesPartitioning` only if it leaves the keys as they are. */
  mapPartitions<U extends Shape>(
    f: (records: IterableIterator<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.#partitionWise('mapPartitions', f, false, preservesPartitioning);
  }

  mapPartitionsWithIndex<U extends Shape>(
    f: (index: number, records: IterableIterator<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.#partitionWise('mapPartitionsWithIndex', f, true, preservesPartitioning);
  }

  /** Keeps each record with probability `fraction`, or with replacement that many times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    check.checkFraction('sample', withReplacement, fraction);
    const chosen = this.#seed('sample', seed);
    const op: FlowOperation = withReplacement
      ? { kind: 'sampleWithReplacement', mean: fraction, seed: chosen }
      : { kind: 'sample', low: 0, high: fraction, seed: chosen };
    return this.#narrow('sample', op, [], true);
  }

  /** One RDD a weight. Each record is in exactly one of them. */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    checkArgument('randomSplit', 'weights', weights, check.WEIGHTS);
    const chosen = this.#seed('randomSplit', seed);
    const ends = [0];
    for (const weight of weights) ends.push(ends[ends.length - 1] + weight);
    const edges = ends.map((end) => end / ends[weights.length]);
    return weights.map((_, i) =>
      this.#narrow('randomSplit', { kind: 'sample', low: edges[i], high: edges[i + 1], seed: chosen }, [], true),
    );
  }

  distinct(partitions?: number): RDD<T> {
    check.checkOptionalCount('distinct', partitions);
    return this.#derive('distinct', (at) => byKey.distinct(at, partitions));
  }

  groupBy<K extends Shape>(f: (record: T) => K, by?: By<K>): RDD<[K, T[]]> {
    check.checkFunctions('groupBy', f);
    return this.#derive('groupBy', byKey.grouped, { args: [f], by });
  }

  /** Fewer partitions, by joining neighbours. Only with `shuffle` can it make more. */
  coalesce(count: number, shuffle = false): RDD<T> {
    check.checkCount('coalesce', count);
    checkArgument('coalesce', 'shuffle', shuffle, FLAG);
    return this.#derive('coalesce', (at) => positions.coalesced(at, count, shuffle));
  }

  /** Deals the records evenly into `count` partitions. */
  repartition(count: number): RDD<T> {
    check.checkCount('repartition', count);
    return this.#derive('repartition', (at) => positions.coalesced(at, count, true));
  }

  /** A stable sort by the natural order of `f`'s keys. Return an array to sort by several. */
  sortBy(f: (record: T) => unknown, ascending = true, partitions?: number): RDD<T> {
    check.checkFunctions('sortBy', f);
    return this.#sort('sortBy', ascending, partitions, f);
  }

  /** Keeps duplicates. */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    return this.#derive('union', unionNode, { others: [other] });
  }

  /** The records that are in both, each once. */
  intersection(other: RDD<T>, by?: By<T>): RDD<T> {
    return this.#derive('intersection', byKey.intersection, { others: [other], by });
  }

  /** The records that are not in `other`, duplicates kept. */
  subtract(other: RDD<T>, by?: By<unknown>): RDD<T> {
    return this.#derive('subtract', byKey.subtracted, { others: [other], by });
  }

  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derive('cartesian', positions.crossed, { others: [other] });
  }

  /** Pairs records by position. Both RDDs need as many partitions, and as many records in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derive('zip', (at) => positions.zipped(at, 'zip'), { others: [other] });
  }

  zipPartitions<U, R extends Shape>(
    other: RDD<U>,
    f: (left: IterableIterator<T>, right: IterableIterator<U>) => PartitionResult<R>,
  ): RDD<R> {
    check.checkAnyFunction('zipPartitions', f);
    return this.#derive('zipPartitions', (at) => positions.zipped(at, 'zipPartitions'), { others: [other], args: [f] });
  }

  /** Numbers the records from 0, in order. It takes an extra pass to count the partitions. */
  zipWithIndex(): RDD<[T, number]> {
    return this.#derive('zipWithIndex', positions.indexed);
  }

  /** Gives each record a number of its own, with gaps, and without an extra pass. */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.#derive('zipWithUniqueId', positions.uniquelyNumbered);
  }

  /** Keeps each partition once it is computed, for later actions. */
  cache(): this {
    this.blueprint.storage ??= 'cache';
    return this;
  }

  /** The same as `cache`. */
  persist(): this {
    return this.cache();
  }

  unpersist(): this {
    this.blueprint.dropCache(this.driver.host.runner);
    return this;
  }

  /** Has the next action save the RDD as object files, which then replace its lineage. */
  checkpoint(): this {
    this.blueprint.storage = 'checkpoint';
    return this;
  }

  /** Where the checkpoint is, once an action has written it. `sc.objectFile` reads it, in any job. */
  getCheckpointFile(): string | undefined {
    return this.blueprint.checkpointUrl;
  }

  keys<K>(this: Pairs<K, unknown>): RDD<K> {
    return this.#narrow('keys', { kind: 'keys' });
  }

  values<V>(this: Pairs<unknown, V>): RDD<V> {
    return this.#narrow('values', { kind: 'values' });
  }

  /** Keeps the partitioner, which `map` loses. */
  mapValues<K, V, U extends Shape>(this: Pairs<K, V>, f: (value: V) => U): RDD<[K, U]> {
    return this.#each('mapValues', f, true);
  }

  flatMapValues<K, V, U extends Shape>(this: Pairs<K, V>, f: (value: V) => Iterable<U>): RDD<[K, U]> {
    return this.#each('flatMapValues', f, true);
  }

  partitionBy<K, V>(this: Pairs<K, V>, partitioner: Partitioner<NoInfer<K>>): RDD<[K, V]> {
    check.checkPartitioner('partitionBy', partitioner);
    return this.#derive('partitionBy', (at) => byKey.placed(at, 0, at.parent, at.partitioning()), { by: partitioner });
  }

  /** A stable sort by the natural order of the keys. */
  sortByKey<K, V>(this: Pairs<K, V>, ascending = true, partitions?: number): RDD<[K, V]> {
    return this.#sort('sortByKey', ascending, partitions);
  }

  /** Places the pairs, and sorts each partition by key. */
  repartitionAndSortWithinPartitions<K, V>(
    this: Pairs<K, V>,
    partitioner: Partitioner<NoInfer<K>>,
    compare?: Comparator<NoInfer<K>>,
  ): RDD<[K, V]> {
    const operator = 'repartitionAndSortWithinPartitions';
    check.checkPartitioner(operator, partitioner);
    if (compare !== undefined) check.checkFunctions(operator, compare);
    return this.#derive(operator, sortedWithin, { args: compare && [compare], by: partitioner });
  }

  /** Each group must fit in a task's memory. Prefer `reduceByKey` where it will do. */
  groupByKey<K, V>(this: Pairs<K, V>, by?: By<K>): RDD<[K, V[]]> {
    return this.#combine('groupByKey', 'group', [], [], by);
  }

  /** Merges the values of each key with an associative function. */
  reduceByKey<K, V>(this: Pairs<K, V>, f: (a: V, b: V) => V, by?: By<K>): RDD<[K, V]> {
    return this.#combine('reduceByKey', 'reduce', [], [f], by);
  }

  /** Starts each key, in each partition, from a fresh copy of `zero`. */
  foldByKey<K, V>(this: Pairs<K, V>, zero: NoInfer<V>, f: (a: V, b: V) => V, by?: By<K>): RDD<[K, V]> {
    return this.#combine('foldByKey', 'fold', [zero], [f, f], by);
  }

  /** Folds each key within a partition, from a fresh copy of `zero`, and merges the partitions with `combOp`. */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: U,
    seqOp: (total: U, value: V) => U,
    combOp: (a: U, b: U) => U,
    by?: By<K>,
  ): RDD<[K, U]> {
    return this.#combine('aggregateByKey', 'fold', [zero], [seqOp, combOp], by);
  }

  /** `create` gets a key's first value in each partition, `mergeValue` the rest; `mergeCombiners` joins the partitions. */
  combineByKey<K, V, C>(
    this: Pairs<K, V>,
    create: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    by?: By<K>,
  ): RDD<[K, C]> {
    return this.#combine('combineByKey', 'combine', [], [create, mergeValue, mergeCombiners], by);
  }

  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, by?: By<K>): RDD<[K, [V, W]]> {
    return this.#join('join', 'inner', other, by);
  }

  leftOuterJoin<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, by?: By<K>): RDD<[K, [V, W | undefined]]> {
    return this.#join('leftOuterJoin', 'left', other, by);
  }

  rightOuterJoin<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, by?: By<K>): RDD<[K, [V | undefined, W]]> {
    return this.#join('rightOuterJoin', 'right', other, by);
  }

  fullOuterJoin<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, by?: By<K>): RDD<[K, [V | undefined, W | undefined]]> {
    return this.#join('fullOuterJoin', 'full', other, by);
  }

  /** For each key, one array of values from this RDD and one from each other. */
  cogroup<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, by?: By<K>): RDD<[K, [V[], W[]]]>;
  cogroup<K, V, W extends unknown[]>(
    this: Pairs<K, V>,
    others: readonly [...{ [I in keyof W]: Pairs<K, W[I]> }],
    by?: By<K>,
  ): RDD<[K, [V[], ...{ [I in keyof W]: W[I][] }]]>;
  cogroup(others: unknown, by?: By<unknown>): RDD<unknown> {
    return this.#derive('cogroup', byKey.cogrouped, { others: [others].flat(), by });
  }

  /** The pairs whose key is not in `other`. */
  subtractByKey<K, V>(this: Pairs<K, V>, other: Pairs<K, unknown>, by?: By<K>): RDD<[K, V]> {
    const build: Build = (at) => byKey.joined(at, 'anti', at.parents, byKey.leftPartitioning(at));
    return this.#derive('subtractByKey', build, { others: [other], by });
  }

  /** As `sample`, with a fraction for every key. */
  sampleByKey<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: ReadonlyMap<K, number>,
    seed?: number,
  ): RDD<[K, V]> {
    checkArgument('sampleByKey', 'fractions', fractions, {
      expects: 'a Map',
      accepts: (value) => value instanceof Map,
    });
    for (const fraction of fractions.values()) check.checkFraction('sampleByKey', withReplacement, fraction);
    const op: FlowOperation = { kind: 'sampleByKey', withReplacement, seed: this.#seed('sampleByKey', seed) };
    return this.#narrow('sampleByKey', op, [[...fractions]], true);
  }

  /** The operator and line that made it. */
  override toString(): string {
    const { name, site } = this.blueprint.label;
    return `RDD(${name}${site ? ` at ${site}` : ''})`;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }

  #derive<U>(
    operator: string,
    build: Build,
    { others = [], args, by }: Definition & { others?: unknown[] } = {},
  ): RDD<U> {
    return new RDD(this.driver, define(this.driver, operator, [this, ...others], build, { args, by }));
  }

  #narrow<U>(operator: string, op: FlowOperation, args: unknown[] = [], keepsPartitioner = false): RDD<U> {
    const build: Build = (at) =>
      at.node(op, at.parents, keepsPartitioner ? { partitioning: at.parent.partitioning } : {});
    return this.#derive(operator, build, { args });
  }

  #each<U>(
    kind: 'map' | 'flatMap' | 'filter' | 'keyBy' | 'mapValues' | 'flatMapValues',
    f: unknown,
    keepsKeys: boolean,
  ): RDD<U> {
    check.checkFunctions(kind, f);
    return this.#narrow(kind, { kind }, [f], keepsKeys);
  }

  #partitionWise<U>(operator: string, f: unknown, withIndex: boolean, preservesPartitioning: boolean): RDD<U> {
    check.checkAnyFunction(operator, f);
    checkArgument(operator, 'preservesPartitioning', preservesPartitioning, FLAG);
    return this.#narrow(operator, { kind: 'mapPartitions', withIndex }, [f], preservesPartitioning);
  }

  #combine<U>(operator: string, combining: Combining, zeros: unknown[], functions: unknown[], by: unknown): RDD<U> {
    check.checkFunctions(operator, ...functions);
    const args = [...zeros.map((zero) => this.driver.copier(zero)()), ...functions];
    return this.#derive(operator, (at) => byKey.combined(at, at.parent, combining), { args, by });
  }

  #join<U>(operator: string, type: JoinType, other: unknown, by: unknown): RDD<U> {
    return this.#derive(operator, (at) => byKey.joined(at, type), { others: [other], by });
  }

  #sort<U>(operator: string, ascending: boolean, partitions: number | undefined, keyOf?: unknown): RDD<U> {
    checkArgument(operator, 'ascending', ascending, FLAG);
    check.checkOptionalCount(operator, partitions);
    const build: Build = (at) => {
      const pairs = keyOf ? at.node({ kind: 'keyBy' }, at.parents) : at.parent;
      return sorted(at, pairs, ascending, partitions ?? at.parent.partitions, !keyOf);
    };
    return this.#derive(operator, build, { args: keyOf ? [keyOf] : [] });
  }

  #seed(operator: string, seed: number | undefined): number {
    checkArgument(operator, 'seed', seed, check.optional(check.SEED));
    return seed ?? this.driver.freshSeed();
  }
}
