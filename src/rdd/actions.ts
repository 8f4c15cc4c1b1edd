import { COUNT, checkArgument, FLAG } from '../format/options.ts';
import { describeLineage, type Node } from '../plan/lineage.ts';
import type { Comparator } from '../record/order.ts';
import { checkAnyFunction, checkFunctions, DEVIATION, EDGES, optional, SEED, SIZE } from './arguments.ts';
import type { Builder } from './blueprint.ts';
import { Collection } from './collection.ts';
import { estimateDistinct, mergeSketches, precisionFor } from './distinct-sketch.ts';
import { takeRows } from './scan.ts';
import { type Stats, statsOf } from './statistics.ts';
import * as driverSide from './summaries.ts';
import { nonEmpty, summarise, total } from './summaries.ts';

/** The operators that run a job and give its result to the driver. Each captures values at the moment of its call. */
export abstract class Actions<T> extends Collection<T> {
  /** All the records, in order. Refused past 512 MiB: save a larger result, or use `toLocalIterator`. */
  async collect(): Promise<T[]> {
    return this.act('collect', [], async (at) => (await at.collect(at.parent)).flat() as T[]);
  }

  async count(): Promise<number> {
    return this.act('count', [], async (at) => total(await summarise(at, { kind: 'count' })));
  }

  /** Fails when the RDD is empty. */
  async first(): Promise<T> {
    return nonEmpty('first', await this.#take('first', 1))[0];
  }

  /** The first `count` records. It computes only as many partitions, and records in them, as it needs. */
  async take(count: number): Promise<T[]> {
    checkArgument('take', 'count', count, SIZE);
    return this.#take('take', count);
  }

  async isEmpty(): Promise<boolean> {
    const found = await this.act('isEmpty', [], (at) => takeFrom(at, at.node({ kind: 'blank' }, [at.parent]), 1));
    return found.length === 0;
  }

  /** The `count` greatest records, greatest first. */
  async top(count: number, compare?: Comparator<T>): Promise<T[]> {
    return this.#least('top', count, compare, true);
  }

  /** The `count` least records, least first. */
  async takeOrdered(count: number, compare?: Comparator<T>): Promise<T[]> {
    return this.#least('takeOrdered', count, compare, false);
  }

  /** Fails when the RDD is empty. */
  async min(compare?: Comparator<T>): Promise<T> {
    return nonEmpty('min', await this.#least('min', 1, compare, false))[0];
  }

  /** Fails when the RDD is empty. */
  async max(compare?: Comparator<T>): Promise<T> {
    return nonEmpty('max', await this.#least('max', 1, compare, true))[0];
  }

  /** `count` records drawn at random, in random order; without replacement, at most all of them. */
  async takeSample(withReplacement: boolean, count: number, seed?: number): Promise<T[]> {
    checkArgument('takeSample', 'withReplacement', withReplacement, FLAG);
    checkArgument('takeSample', 'count', count, SIZE);
    checkArgument('takeSample', 'seed', seed, optional(SEED));
    const chosen = seed ?? this.driver.freshSeed();
    return this.act('takeSample', [], (at) => driverSide.drawSample<T>(at, withReplacement, count, chosen));
  }

  /** Merges the records with an associative function, in order. Fails when the RDD is empty. */
  async reduce(f: (a: T, b: T) => T): Promise<T> {
    return this.#reduce('reduce', f, 1);
  }

  /** As `reduce`, but merges partial results in tasks too, in a tree of this depth. */
  async treeReduce(f: (a: T, b: T) => T, depth = 2): Promise<T> {
    checkArgument('treeReduce', 'depth', depth, COUNT);
    return this.#reduce('treeReduce', f, depth);
  }

  /** As `reduce`, starting from a fresh copy of `zero` in each partition and again in the merge. */
  async fold(zero: T, f: (a: T, b: T) => T): Promise<T> {
    return this.#aggregate('fold', zero, f, f);
  }

  /** Folds each partition with `seqOp` and merges the results with `combOp`, each from a fresh copy of `zero`. */
  async aggregate<U>(zero: U, seqOp: (total: U, record: T) => U, combOp: (a: U, b: U) => U): Promise<U> {
    return this.#aggregate('aggregate', zero, seqOp, combOp);
  }

  /** As `aggregate`, but merges partial results in tasks too, in a tree of this depth. */
  async treeAggregate<U>(zero: U, seqOp: (total: U, record: T) => U, combOp: (a: U, b: U) => U, depth = 2): Promise<U> {
    checkArgument('treeAggregate', 'depth', depth, COUNT);
    return this.#aggregate('treeAggregate', zero, seqOp, combOp, (at, partials) => {
      const fromZero = (input: Node) => at.node({ kind: 'fold', input: 'partials' }, [input]);
      return fromZero(driverSide.mergeInTree(at, partials, depth, fromZero));
    });
  }

  async sum(this: Actions<number>): Promise<number> {
    return this.act('sum', [], async (at) => total(await summarise(at, { kind: 'sum' })));
  }

  async mean(this: Actions<number>): Promise<number> {
    return (await this.act('mean', [], driverSide.moments)).mean;
  }

  /** Of the population. */
  async variance(this: Actions<number>): Promise<number> {
    return statsOf(await this.act('variance', [], driverSide.moments)).variance;
  }

  /** Of the population. */
  async stdev(this: Actions<number>): Promise<number> {
    return statsOf(await this.act('stdev', [], driverSide.moments)).stdev;
  }

  /** Count, sum, mean, extremes and spread, in one pass. */
  async stats(this: Actions<number>): Promise<Stats> {
    return statsOf(await this.act('stats', [], driverSide.moments));
  }

  /** Counts over that many even buckets, or between the given edges. Only the last bucket holds its upper edge. */
  async histogram(
    this: Actions<number>,
    buckets: number | readonly number[],
  ): Promise<[edges: number[], counts: number[]]> {
    checkArgument('histogram', 'buckets', buckets, typeof buckets === 'number' ? COUNT : EDGES);
    const fixed = typeof buckets === 'number' ? buckets : [...buckets];
    return this.act('histogram', [], (at) => driverSide.histogram(at, fixed));
  }

  /** How often each key occurs, in a `Map` that looks keys up by value. */
  async countByKey<K>(this: Actions<readonly [K, unknown]>): Promise<Map<K, number>> {
    return this.act('countByKey', [], (at) => driverSide.countEach(at, at.node({ kind: 'keys' }, [at.parent])));
  }

  /** How often each record occurs, in a `Map` that looks keys up by value. */
  async countByValue(): Promise<Map<T, number>> {
    return this.act('countByValue', [], (at) => driverSide.countEach(at, at.parent));
  }

  /** The last value of each key, in a `Map` that looks keys up by value. */
  async collectAsMap<K, V>(this: Actions<readonly [K, V]>): Promise<Map<K, V>> {
    return this.act('collectAsMap', [], (at) => driverSide.toValueMap(at, at.parent));
  }

  /** The values of one key. With a partitioner it reads only that key's partition. */
  async lookup<K, V>(this: Actions<readonly [K, V]>, key: K): Promise<V[]> {
    const fixed = this.driver.copier(key)();
    return this.act('lookup', [fixed], (at) => driverSide.lookUp(at, fixed));
  }

  /** An estimate of the number of distinct records, with about this relative standard deviation. */
  async countApproxDistinct(relativeSD = 0.05): Promise<number> {
    checkArgument('countApproxDistinct', 'relativeSD', relativeSD, DEVIATION);
    const precision = precisionFor(relativeSD);
    return this.act('countApproxDistinct', [], async (at) => {
      const sketches = await summarise<Uint8Array>(at, { kind: 'distinctSketch', precision });
      return estimateDistinct(sketches.reduce(mergeSketches, new Uint8Array(2 ** precision)));
    });
  }

  /** Calls `f` in the tasks, awaiting each call. A task that is tried again repeats its calls. */
  async foreach(f: (record: T) => unknown): Promise<void> {
    checkAnyFunction('foreach', f);
    await this.act('foreach', [f], (at) => summarise(at, { kind: 'foreach' }));
  }

  /** Calls `f` once a partition, in its task, and awaits it. A task that is tried again repeats the call. */
  async foreachPartition(f: (records: IterableIterator<T>) => unknown): Promise<void> {
    checkAnyFunction('foreachPartition', f);
    await this.act('foreachPartition', [f], (at) => summarise(at, { kind: 'foreachPartition' }));
  }

  /** All the records in order, computing and fetching one partition at a time. */
  toLocalIterator(): AsyncIterableIterator<T> {
    const action = this.start('toLocalIterator', []);
    return (async function* () {
      const { partitions, fetch } = await action.perform((at) => ({
        partitions: at.parent.partitions,
        fetch: at.collector(at.parent),
      }));
      for (let partition = 0; partition < partitions; partition++) {
        yield* (await action.perform(() => fetch([partition])))[0] as T[];
      }
    })();
  }

  /** It may have to list files, or sample keys for a sort. */
  async getNumPartitions(): Promise<number> {
    return this.act('getNumPartitions', [], (at) => at.parent.partitions, 'inspect');
  }

  /** The lineage as text: each operator with its partition count and source line, and each shuffle indented. */
  async toDebugString(): Promise<string> {
    return this.act('toDebugString', [], (at) => describeLineage(at.parent), 'describe');
  }

  #take(operator: string, count: number): Promise<T[]> {
    return this.act(operator, [], (at) => takeFrom(at, at.parent, count) as Promise<T[]>);
  }

  #least(operator: string, count: number, compare: Comparator<T> | undefined, reverse: boolean): Promise<T[]> {
    checkArgument(operator, 'count', count, SIZE);
    if (compare !== undefined) checkFunctions(operator, compare);
    return this.act(operator, compare ? [compare] : [], (at) => driverSide.least(at, count, compare, reverse));
  }

  #reduce(operator: string, f: (a: T, b: T) => T, depth: number): Promise<T> {
    checkFunctions(operator, f);
    return this.act(operator, [f], async (at) => {
      const partials = driverSide.mergeInTree(at, at.node({ kind: 'reduce' }, [at.parent]), depth, (input) => input);
      return nonEmpty(operator, (await at.collect(partials)).flat() as T[]).reduce((a, b) => f(a, b));
    });
  }

  #aggregate<U>(
    operator: string,
    zero: U,
    seqOp: (total: U, record: T) => U,
    combOp: (a: U, b: U) => U,
    mergeInTasks = (_: Builder, partials: Node) => partials,
  ): Promise<U> {
    checkFunctions(operator, seqOp, combOp);
    const freshZero = this.driver.copier(zero);
    return this.act(operator, [freshZero(), seqOp, combOp], async (at) => {
      const partials = mergeInTasks(at, at.node({ kind: 'fold', input: 'records' }, [at.parent]));
      return ((await at.collect(partials)).flat() as U[]).reduce((a, b) => combOp(a, b), freshZero());
    });
  }
}

function takeFrom(at: Builder, input: Node, count: number): Promise<unknown[]> {
  return takeRows(at, input, count, (node, partitions) => at.collect(node, partitions));
}
