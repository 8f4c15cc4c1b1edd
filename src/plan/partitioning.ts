import type { SharedBlob } from './stage.ts';

/** Says which partition a key belongs in. */
export interface Partitioner<K = unknown> {
  readonly numPartitions: number;
  /** A whole number from 0 up to `numPartitions`. */
  getPartition(key: K): number;
  /** Lets two partitioners that place keys alike spare a shuffle. Without it, a partitioner equals only itself. */
  equals?(other: Partitioner<K>): boolean;
}

/** How the keys of an RDD are placed. */
export type Partitioning = { partitions: number; byInnerKey?: boolean } & (
  | { kind: 'hash' }
  /** `blob` holds the encoded `bounds`. */
  | { kind: 'range'; ascending: boolean; bounds: unknown[]; blob: SharedBlob }
  /** `blob` holds the partitioner, packed. */
  | { kind: 'custom'; partitioner: Partitioner; blob: SharedBlob }
);

interface Layout {
  partitions: number;
  partitioning?: Partitioning;
}

export function hashPartitioning(partitions: number): Partitioning {
  return { kind: 'hash', partitions };
}

export function samePartitioning(a: Partitioning | undefined, b: Partitioning | undefined): boolean {
  if (!a || !b || a.partitions !== b.partitions || a.byInnerKey !== b.byInnerKey) return false;
  if (a.kind === 'range' && b.kind === 'range') return a.ascending === b.ascending && a.blob.hash === b.blob.hash;
  if (a.kind === 'custom' && b.kind === 'custom') {
    return a.partitioner === b.partitioner || a.partitioner.equals?.(b.partitioner) === true;
  }
  return a.kind === b.kind;
}

/** Spark's rule: the widest input's partitioner, unless it is far too narrow; otherwise a hash. */
export function defaultPartitioning(inputs: Layout[], parallelism: number | undefined): Partitioning {
  const widest = Math.max(...inputs.map((input) => input.partitions));
  const wanted = parallelism ?? widest;
  let existing: Partitioning | undefined;
  for (const { partitioning } of inputs) {
    if (partitioning && partitioning.partitions > (existing?.partitions ?? 0)) existing = partitioning;
  }
  if (existing && (existing.partitions * 10 > widest || existing.partitions >= wanted)) return existing;
  return hashPartitioning(wanted);
}

/** Where part `index` of `parts` starts among `count` things, as Spark slices them. */
export function sliceStart(index: number, parts: number, count: number): number {
  const product = index * count;
  if (Number.isSafeInteger(product)) return Math.floor(product / parts);
  return Number((BigInt(index) * BigInt(count)) / BigInt(parts));
}
