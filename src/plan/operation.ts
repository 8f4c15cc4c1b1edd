import type { ConnectorName } from '../format/connector.ts';
import type { OutputClaim } from '../store/store.ts';

/**
 * How values of one key become one. The arguments of each:
 * `reduce` (f), `fold` (zero, seqOp, combOp), `combine` (create, mergeValue, mergeCombiners); none for the rest.
 */
export type Combining = 'reduce' | 'fold' | 'combine' | 'group' | 'first' | 'sum';

/** Which block a map task sends a record to. Bounds and the user's partitioner are the step's attachment. */
export type Route =
  | { kind: 'hash' }
  | { kind: 'range'; ascending: boolean }
  | { kind: 'custom' }
  /** Rows in turn, as Spark's `repartition` deals them. */
  | { kind: 'deal' }
  /** All of a partition's rows to one block, neighbours together. */
  | { kind: 'gather' }
  /** All rows to the only block. */
  | { kind: 'single' };

/** Steps that take one record at a time, and are fused into one loop. */
export type RecordOperation =
  | { kind: 'map' | 'flatMap' | 'filter' | 'keyBy' | 'mapValues' | 'flatMapValues' | 'keys' | 'values' }
  | { kind: 'pairWith'; value: null | number }
  | { kind: 'keyEquals' }
  /** Puts `null` for each record, which then need not be able to travel. */
  | { kind: 'blank' }
  /** Only checks that each record is a pair. */
  | { kind: 'pairs' }
  /** Numbers records from the partition's share, in steps of `stride`. */
  | { kind: 'number'; stride: number }
  /** Keeps the records whose draw is from `low` up to `high`. */
  | { kind: 'sample'; low: number; high: number; seed: number }
  | { kind: 'sampleWithReplacement'; mean: number; seed: number }
  | { kind: 'sampleByKey'; withReplacement: boolean; seed: number }
  /** Keeps the records at the positions in the partition's share. */
  | { kind: 'pick' };

export type SourceOperation =
  | { kind: 'rows' }
  | { kind: 'range'; start: number; step: number; count: number }
  | { kind: 'source'; connector: ConnectorName }
  | { kind: 'shuffled' | 'cached' };

export type PartitionOperation =
  | { kind: 'union' | 'coalesce' | 'concat' | 'cartesian' | 'zip' | 'zipPartitions' | 'glom' }
  | { kind: 'mapPartitions'; withIndex: boolean }
  | { kind: 'mapAsync'; concurrency: number }
  | { kind: 'pipe'; command: string[]; env: Record<string, string> }
  | { kind: 'combine'; combining: Combining; input: 'values' | 'combiners' }
  | { kind: 'cogroup' }
  | { kind: 'join'; type: JoinType }
  | { kind: 'sort'; ascending: boolean; keepsKeys: boolean };

/** `anti` keeps the left pairs that match nothing. */
export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'anti';

/** Steps that reduce a partition to what an action needs of it. */
export type SummaryOperation =
  /** Its arguments are the zero, `seqOp` and `combOp`; `reduce` takes the last of its own. */
  | { kind: 'fold'; input: 'records' | 'partials' }
  | { kind: 'count' | 'reduce' | 'sum' | 'stats' | 'foreach' | 'foreachPartition' }
  | { kind: 'take'; count: number }
  | { kind: 'least'; count: number; reverse: boolean }
  | { kind: 'histogram'; edges: number[]; even: boolean }
  | { kind: 'distinctSketch'; precision: number }
  | { kind: 'sampleKeys'; count: number }
  | { kind: 'save'; connector: ConnectorName; claim: OutputClaim | undefined; prepared: unknown; settings: unknown };

/** The last step of every task. */
export interface WriteOperation {
  kind: 'write';
  stage: 'shuffle' | 'cache' | 'result';
  blocks: number;
  route: Route;
  /** Route by the first element of each key. */
  byInnerKey?: boolean;
  combining?: Combining;
}

export type FlowOperation = SourceOperation | RecordOperation | PartitionOperation | SummaryOperation;

/** What a step does, as plain data. The user's functions and values are its arguments, and travel apart. */
export type Operation = FlowOperation | WriteOperation;

/** The record makes the compiler check that the list is whole. */
function family<Op extends FlowOperation>(kinds: Record<Op['kind'], true>): (op: FlowOperation) => op is Op {
  return (op): op is Op => op.kind in kinds;
}

export const isSource = family<SourceOperation>({
  rows: true,
  range: true,
  source: true,
  shuffled: true,
  cached: true,
});

export const isPartitionOperation = family<PartitionOperation>({
  union: true,
  coalesce: true,
  concat: true,
  cartesian: true,
  zip: true,
  zipPartitions: true,
  glom: true,
  mapPartitions: true,
  mapAsync: true,
  pipe: true,
  combine: true,
  cogroup: true,
  join: true,
  sort: true,
});

export const isSummary = family<SummaryOperation>({
  fold: true,
  count: true,
  reduce: true,
  sum: true,
  stats: true,
  foreach: true,
  foreachPartition: true,
  take: true,
  least: true,
  histogram: true,
  distinctSketch: true,
  sampleKeys: true,
  save: true,
});
