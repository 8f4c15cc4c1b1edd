import { ArgumentError } from '../errors.ts';
import type { Node } from '../plan/lineage.ts';
import type { SummaryOperation } from '../plan/operation.ts';
import { hashPartitioning } from '../plan/partitioning.ts';
import { hashKey, partitionOfHash } from '../record/hash.ts';
import { type Comparator, naturalOrder, orderOf, reversed } from '../record/order.ts';
import { seededRandom } from '../record/random.ts';
import { ValueMap } from '../record/value-map.ts';
import type { Builder } from './blueprint.ts';
import { combined } from './by-key.ts';
import { checkedPartition, partitionInRange } from './partitioner.ts';
import { evenEdges, type Moments, mergeMoments, noMoments } from './statistics.ts';

// The driver's half of the actions that need more than a line: each runs a summary in every partition and merges the results.

/** The rows that a summary gives, over all partitions in order. */
export async function summarise<R>(at: Builder, op: SummaryOperation, input = at.parent): Promise<R[]> {
  return (await at.collect(at.node(op, [input]))).flat() as R[];
}

export function total(numbers: number[]): number {
  return numbers.reduce((sum, value) => sum + value, 0);
}

export function nonEmpty<R>(operator: string, rows: R[]): R[] {
  if (rows.length === 0) throw new ArgumentError(`${operator}: the RDD is empty`);
  return rows;
}

export async function least<T>(
  at: Builder,
  count: number,
  compare: Comparator<T> | undefined,
  reverse: boolean,
): Promise<T[]> {
  if (count === 0) return [];
  const order = orderOf(at.blueprint.label.name, compare as Comparator<unknown> | undefined);
  // Wrapped, because `sort` would put `undefined` last without asking the comparator.
  const rows = (await summarise<T>(at, { kind: 'least', count, reverse })).map((row) => ({ row }));
  const wanted = reverse ? reversed(order) : order;
  return rows
    .sort((a, b) => wanted(a.row, b.row))
    .slice(0, count)
    .map(({ row }) => row);
}

export async function moments(at: Builder): Promise<Moments> {
  return (await summarise<Moments>(at, { kind: 'stats' })).reduce(mergeMoments, noMoments());
}

export async function histogram(at: Builder, buckets: number | number[]): Promise<[number[], number[]]> {
  const even = typeof buckets === 'number';
  let edges = buckets as number[];
  if (even) {
    const { min, max } = await moments(at);
    if (!Number.isFinite(min) || !Number.isFinite(max)) {
      throw new ArgumentError('histogram cannot choose edges for an RDD that is empty, or holds NaN or an infinity');
    }
    edges = evenEdges(min, max, buckets);
  }
  const partials = await summarise<number[]>(at, { kind: 'histogram', edges, even });
  return [edges, edges.slice(1).map((_, bucket) => total(partials.map((counts) => counts[bucket])))];
}

export async function toValueMap<K, V>(at: Builder, pairs: Node): Promise<Map<K, V>> {
  const checked = at.node({ kind: 'pairs' }, [pairs]);
  return new ValueMap((await at.collect(checked)).flat() as [K, V][]);
}

export function countEach<K>(at: Builder, keys: Node): Promise<Map<K, number>> {
  return toValueMap(
    at,
    combined(at, at.node({ kind: 'pairWith', value: 1 }, [keys]), 'sum', hashPartitioning(keys.partitions)),
  );
}

/** Reads only the key's own partition, where the RDD has a partitioner. */
export async function lookUp<V>(at: Builder, key: unknown): Promise<V[]> {
  const { partitioning, partitions } = at.parent;
  const values = at.node({ kind: 'values' }, [at.node({ kind: 'keyEquals' }, [at.parent])]);
  let partition: number | undefined;
  if (partitioning?.kind === 'hash' && partitions > 0) partition = partitionOfHash(hashKey(key), partitions);
  if (partitioning?.kind === 'custom') partition = checkedPartition('lookup', partitioning.partitioner, key);
  if (partitioning?.kind === 'range') {
    partition = partitionInRange(key, partitioning.bounds, partitioning.ascending, naturalOrder('lookup'));
  }
  return (await at.collect(values, partition === undefined ? undefined : [partition])).flat() as V[];
}

/** Each partition's count, from a pass that adds nothing to accumulators. */
export async function partitionSizes(at: Builder, partitions?: number[]): Promise<number[]> {
  return (await at.probe(at.node({ kind: 'count' }, [at.parent], { cargo: undefined }), partitions)).flat() as number[];
}

/** Draws positions on the driver and has each partition pick its own. */
export async function drawSample<T>(at: Builder, withReplacement: boolean, size: number, seed: number): Promise<T[]> {
  if (size === 0) return [];
  const sizes = await partitionSizes(at);
  const random = seededRandom(seed, 0);
  // One draw has 32 bits, too few to reach every record of a large RDD.
  const below = (limit: number) => Math.floor((random() + Math.floor(random() * 2 ** 20) * 2 ** -52) * limit);
  const drawn = drawPositions(total(sizes), withReplacement, size, below);
  const wanted = [...new Set(drawn)].sort((a, b) => a - b);
  let start = 0;
  let next = 0;
  const shares = sizes.map((count) => {
    const positions: number[] = [];
    while (wanted[next] < start + count) positions.push(wanted[next++] - start);
    start += count;
    return positions;
  });
  const needed = [...shares.keys()].filter((partition) => shares[partition].length > 0);
  const rows = (await at.collect(at.node({ kind: 'pick' }, [at.parent], { shares }), needed)).flat();
  if (rows.length < wanted.length) {
    throw new ArgumentError('takeSample: the RDD had fewer records when it was computed again. Cache it first.');
  }
  const byPosition = new Map(wanted.map((position, i) => [position, rows[i] as T]));
  return drawn.map((position) => byPosition.get(position) as T);
}

/** Without replacement, the start of a Fisher-Yates shuffle that remembers only the positions it has moved. */
function drawPositions(
  count: number,
  withReplacement: boolean,
  size: number,
  below: (limit: number) => number,
): number[] {
  if (withReplacement && count > 0) return Array.from({ length: size }, () => below(count));
  const moved = new Map<number, number>();
  return Array.from({ length: Math.min(size, count) }, (_, i) => {
    const other = i + below(count - i);
    const position = moved.get(other) ?? other;
    moved.set(other, moved.get(i) ?? i);
    return position;
  });
}

/**
 * Merges one partial result a partition in tasks, level by level, until few are left. The levels are Spark's, and so
 * is the use of the zero: `enter` is applied to each partial result at each level.
 */
export function mergeInTree(at: Builder, partials: Node, depth: number, enter: (input: Node) => Node): Node {
  const scale = Math.max(Math.ceil(partials.partitions ** (1 / depth)), 2);
  let node = partials;
  for (let level = 0; node.partitions > scale + Math.ceil(node.partitions / scale); level++) {
    const partitions = Math.floor(node.partitions / scale);
    node = at.node({ kind: 'reduce' }, [at.shuffle(level, enter(node), { route: { kind: 'gather' }, partitions })]);
  }
  return node;
}
