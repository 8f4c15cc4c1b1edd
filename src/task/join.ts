import type { JoinType } from '../plan/operation.ts';
import { PairBatch } from '../record/batch.ts';
import type { Workspace } from '../shuffle/block-buffer.ts';
import type { MemoryShare } from '../shuffle/memory.ts';
import { BUCKETS, Buckets, DEEPEST_LEVEL, groupLimit, groupTooLarge } from './buckets.ts';
import { chunksOf, type Feed, Flow } from './flow.ts';
import { type Batch, type PairSink, pushAll } from './fuse.ts';
import { Probe } from './join-probe.ts';
import { JoinTable } from './join-table.ts';
import { notAPair } from './misuse.ts';
import type { Call } from './scope.ts';

/** Below this the right side is always the one held, which gives each key's pairs in Spark's order. */
const SMALLEST_SWAPPED_BYTES = 256 * 1024;

interface JoinPlan {
  type: JoinType;
  origin: string;
  workspace: Workspace;
}

/** A hash join that holds the smaller side and streams the other. */
export function joinFlow({ op, origin }: Call<{ type: JoinType }>, [left, right]: Flow[], workspace: Workspace): Flow {
  const open = async (): Promise<Feed> => {
    const join = new HashJoin({ type: op.type, origin, workspace }, left.bytes, right.bytes, 0);
    await (join.holdsLeft ? left : right).drainInto(join);
    const streamed = await (join.holdsLeft ? right : left).synchronousBatches(workspace);
    return { batches: join.match(streamed), holdsMemory: true };
  };
  return Flow.of(open, [left, right]);
}

/** It is the sink for the held side. When that side does not fit, both go to buckets, which are joined one by one. */
class HashJoin implements PairSink {
  readonly origin: string;
  readonly holdsLeft: boolean;
  private table: JoinTable | undefined;
  private spilled: Buckets | undefined;
  private readonly share: MemoryShare;
  private readonly isAnti: boolean;

  constructor(
    private readonly plan: JoinPlan,
    leftBytes: number | undefined,
    rightBytes: number | undefined,
    private readonly level: number,
  ) {
    this.origin = plan.origin;
    this.isAnti = plan.type === 'anti';
    const smallest = level === 0 ? SMALLEST_SWAPPED_BYTES : 0;
    this.holdsLeft = !this.isAnti && (rightBytes ?? 0) > Math.max(smallest, 2 * (leftBytes ?? Infinity));
    this.table = new JoinTable(plan.workspace.memory, this.isAnti);
    this.share = plan.workspace.memory.open();
  }

  addPair(key: unknown, value: unknown): void {
    const kept = this.isAnti ? null : value;
    if (this.table === undefined) this.spilled?.addPair(key, kept);
    else if (this.table.add(key, kept)) this.keepWithinMemory(this.table, key);
  }

  private keepWithinMemory(table: JoinTable, key: unknown): void {
    const { workspace } = this.plan;
    const { bytes } = table;
    this.share.resize(bytes);
    if (bytes <= this.share.limit()) return;
    // At the top level the other side may yet prove to be the smaller one.
    if (this.level >= DEEPEST_LEVEL || (this.level > 0 && table.keys.size === 1)) {
      if (bytes > groupLimit(workspace)) throw groupTooLarge(this.origin, key, workspace);
      return;
    }
    this.spilled = new Buckets(workspace, this.level, this.origin);
    pushAll([table.pairs(() => true)], this.spilled);
    this.table = undefined;
    this.share.resize(0);
  }

  *match(streamed: Iterable<Batch>): Generator<Batch> {
    if (this.spilled) yield* this.matchByBucket(this.spilled, streamed);
    if (this.table) yield* this.matchInMemory(this.table, streamed);
    this.table = undefined;
    this.share.resize(0);
  }

  private *matchByBucket(held: Buckets, streamed: Iterable<Batch>): Generator<Batch> {
    const others = new Buckets(this.plan.workspace, this.level, this.origin);
    pushAll(streamed, others);
    const [left, right] = this.holdsLeft ? [held, others] : [others, held];
    for (let bucket = 0; bucket < BUCKETS; bucket++) {
      const part = new HashJoin(this.plan, left.sizeOf(bucket), right.sizeOf(bucket), this.level + 1);
      pushAll((part.holdsLeft ? left : right).batches(bucket), part);
      yield* part.match((part.holdsLeft ? right : left).batches(bucket));
    }
    left.dispose();
    right.dispose();
  }

  private *matchInMemory(table: JoinTable, streamed: Iterable<Batch>): Generator<Batch> {
    const { holdsLeft, plan } = this;
    table.settle();
    const keeps = (side: 'left' | 'right') => plan.type === side || plan.type === 'full';
    const probe = new Probe(table, holdsLeft, this.isAnti, keeps(holdsLeft ? 'right' : 'left'));
    for (const batch of streamed) {
      for (const chunk of chunksOf(batch, plan.workspace)) {
        probe.start(chunk instanceof PairBatch ? chunk : asPairs(chunk, this.origin));
        while (!probe.isDone) yield probe.nextBatch();
      }
    }
    if (keeps(holdsLeft ? 'left' : 'right')) yield unmatchedPairs(table, probe.matched, holdsLeft);
  }
}

function* unmatchedPairs(table: JoinTable, matched: Uint8Array, areLeft: boolean): Generator<unknown> {
  for (const [key, value] of table.pairs((entry) => matched[entry] === 0)) {
    yield [key, areLeft ? [value, undefined] : [undefined, value]];
  }
}

function asPairs(rows: unknown[], origin: string): PairBatch {
  const pairs = new PairBatch([], []);
  for (const row of rows) {
    if (!Array.isArray(row) || row.length !== 2) throw notAPair(origin, row);
    pairs.keys.push(row[0]);
    pairs.values.push(row[1]);
  }
  return pairs;
}
