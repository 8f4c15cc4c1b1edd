import { type FullBatch, PairBatch } from '../record/batch.ts';
import type { Comparator } from '../record/order.ts';
import type { BlockBuffer, Workspace } from '../shuffle/block-buffer.ts';
import { BlockWriter } from '../shuffle/block-writer.ts';
import { type MemoryShare, Meter } from '../shuffle/memory.ts';
import { type PairSink, pushAll } from './fuse.ts';
import { mergeRuns } from './merge.ts';

const PAIRS_A_BATCH = 1024;
/** Each run that is being merged holds a file open and a frame in memory. */
const MOST_RUNS = 64;
/** A run's frame is held as bytes and as records, and the one before it waits for the collector. */
const COPIES_OF_A_FRAME = 3;
/** The radix sort's six words a record, and the spare room of the growing arrays. */
const SORTING_BYTES_A_PAIR = 32;

/** Written to, so that the compiler keeps the reads in `pick`. */
const touched = new Int32Array(1);

export interface KeyOrder {
  compare: Comparator<unknown>;
  /** The positions of the keys in that order, ties as they came. */
  sort(keys: unknown[]): Uint32Array;
}

/** A stable sort by key. What does not fit in memory is sorted in runs on disk, which are then merged. */
export class Sorter implements PairSink {
  private keys: unknown[] = [];
  private values: unknown[] = [];
  /** Oldest first. A run's `level` counts the merges that made it. */
  private readonly runs: { buffer: BlockBuffer; level: number }[] = [];
  /** How many runs are merged at once: fewer when their records are large. */
  private fanIn = MOST_RUNS;
  private readonly meter: Meter;
  private readonly share: MemoryShare;

  constructor(
    private readonly order: KeyOrder,
    readonly origin: string,
    private readonly workspace: Workspace,
  ) {
    this.meter = new Meter(workspace.memory);
    this.share = workspace.memory.open();
  }

  addPair(key: unknown, value: unknown): void {
    this.keys.push(key);
    this.values.push(value);
    if (this.meter.note(key, value)) this.keepWithinMemory();
  }

  /** Call it once, after all the input. */
  *batches(keepsKeys: boolean): Generator<FullBatch> {
    if (this.runs.length === 0) {
      yield* this.sortedInMemory(keepsKeys);
      return;
    }
    if (this.runs.length >= this.fanIn) this.spill();
    while (this.runs.length > this.fanIn) this.mergeNewest(Math.min(this.fanIn, this.runs.length - this.fanIn + 1));
    for (const batch of this.merged(this.runs.length, this.sortedInMemory(true)))
      yield keepsKeys ? batch : batch.values;
  }

  private keepWithinMemory(): void {
    const bytes = this.meter.held + this.keys.length * SORTING_BYTES_A_PAIR;
    this.share.resize(bytes);
    if (bytes > this.share.limit()) this.spill();
  }

  private spill(): void {
    const { runs } = this;
    this.addRun(this.sortedInMemory(true), 0);
    while (runs.at(-this.fanIn)?.level === runs[runs.length - 1].level) this.mergeNewest(this.fanIn);
  }

  private mergeNewest(count: number): void {
    const { level } = this.runs[this.runs.length - count];
    this.addRun(this.merged(count), level + 1);
  }

  private addRun(batches: Iterable<FullBatch>, level: number): void {
    const writer = new BlockWriter(this.workspace, 1, 'spill');
    pushAll(batches, { origin: this.origin, addPair: (key, value) => writer.addPair(0, key, value) });
    const buffer = writer.finish();
    this.runs.push({ buffer, level });
    const affordable = this.workspace.memory.budget / 2 / (COPIES_OF_A_FRAME * buffer.largestLayer);
    this.fanIn = Math.max(2, Math.min(this.fanIn, Math.floor(affordable)));
  }

  /** Takes the newest `count` runs off the list. `unspilled` is newer still. */
  private *merged(count: number, ...unspilled: Iterator<FullBatch>[]): Generator<PairBatch> {
    const buffers = this.runs.splice(-count).map((run) => run.buffer);
    const runs = [...buffers.map((buffer) => buffer.batches(0)), ...unspilled];
    yield* mergeRuns(runs as Iterator<PairBatch>[], this.order.compare);
    for (const buffer of buffers) buffer.dispose();
  }

  private *sortedInMemory(keepsKeys: boolean): Generator<FullBatch> {
    const { keys, values } = this;
    const positions = this.order.sort(keys);
    const size = Math.max(1, Math.min(PAIRS_A_BATCH, Math.floor((2 ** 20 * keys.length) / (this.meter.bytes + 1))));
    this.keys = [];
    this.values = [];
    for (let from = 0; from < positions.length; from += size) {
      const some = positions.subarray(from, from + size);
      yield keepsKeys ? new PairBatch(pick(keys, some), pick(values, some)) : pick(values, some);
    }
    this.meter.reset();
    this.share.resize(0);
  }
}

function pick(items: unknown[], positions: Uint32Array): unknown[] {
  const picked = new Array<unknown>(positions.length);
  for (let i = 0; i < picked.length; i++) picked[i] = items[positions[i]];
  // Sorted records lie all over memory. Touching them in a tight loop overlaps the cache misses that would come one by one.
  for (const item of picked) if (typeof item === 'string') touched[0] ^= item.length;
  for (const item of picked)
    if (typeof item === 'string' && item !== '') touched[0] ^= item.charCodeAt(0) ^ item.charCodeAt(item.length - 1);
  return picked;
}
