import type { PairBatch } from '../record/batch.ts';
import type { Workspace } from '../shuffle/block-buffer.ts';
import type { MemoryShare } from '../shuffle/memory.ts';
import { BUCKETS, Buckets, DEEPEST_LEVEL, groupLimit, groupTooLarge } from './buckets.ts';
import { CombineTable, NEARLY_FULL } from './combine-table.ts';
import type { Merging } from './combining.ts';
import { type PairSink, pushAll } from './fuse.ts';

/**
 * Makes one combiner a key. When memory runs out, the combiners so far and then all further input go to buckets on
 * disk, and each bucket carries on from there. Every key thus meets its inputs in order, and is created once.
 */
export class Combiner implements PairSink {
  private table: CombineTable | undefined;
  private spilled: { combiners: Buckets; inputs: Buckets } | undefined;
  private readonly share: MemoryShare;
  /** Raised while one key takes most of the table, as spilling cannot split a key. */
  private allowance = 0;

  constructor(
    private readonly merging: Merging,
    readonly origin: string,
    private readonly workspace: Workspace,
    private readonly level = 0,
  ) {
    this.table = new CombineTable(merging, workspace.memory);
    this.share = workspace.memory.open();
  }

  addPair(key: unknown, input: unknown): void {
    if (this.table === undefined) this.spilled?.inputs.addPair(key, input);
    else if (this.table.add(key, input)) this.keepWithinMemory(this.table);
  }

  private restore(key: unknown, combiner: unknown): void {
    if (this.table === undefined) this.spilled?.combiners.addPair(key, combiner);
    else if (this.table.restore(key, combiner)) this.keepWithinMemory(this.table);
  }

  private keepWithinMemory(table: CombineTable): void {
    const limit = this.share.limit();
    const { bytes } = table;
    this.share.resize(Math.min(bytes, limit));
    if (bytes <= Math.max(limit, this.allowance)) return;

    const { total, largest, largestKey } = table.measure();
    if (table.bytes <= limit * NEARLY_FULL) return;
    const most = groupLimit(this.workspace);
    const cannotSplit = table.keys.size === 1 || this.level >= DEEPEST_LEVEL;
    if (largest > most || (cannotSplit && total > 2 * most))
      throw groupTooLarge(this.origin, largestKey, this.workspace);
    if (cannotSplit || (largest > table.bytes / 2 && total <= most * 1.2)) this.allowance = table.bytes + most / 8;
    else this.spill(table);
  }

  private spill(table: CombineTable): void {
    const [combiners, inputs] = [0, 1].map(() => new Buckets(this.workspace, this.level, this.origin));
    pushAll(table.batches(), combiners);
    this.spilled = { combiners, inputs };
    this.table = undefined;
    this.share.resize(0);
  }

  /** Each key with its combiner. Call it once, after all the input. */
  *batches(): Generator<PairBatch> {
    if (this.table) yield* this.table.batches();
    this.table = undefined;
    this.share.resize(0);
    if (!this.spilled) return;
    const { combiners, inputs } = this.spilled;
    for (let bucket = 0; bucket < BUCKETS; bucket++) {
      const part = new Combiner(this.merging, this.origin, this.workspace, this.level + 1);
      pushAll(combiners.batches(bucket), {
        origin: this.origin,
        addPair: (key, combiner) => part.restore(key, combiner),
      });
      pushAll(inputs.batches(bucket), part);
      yield* part.batches();
    }
    combiners.dispose();
    inputs.dispose();
  }
}
