import { LimitError } from '../errors.ts';
import type { FullBatch } from '../record/batch.ts';
import { describeValue } from '../record/describe.ts';
import { hashKey, scramble } from '../record/hash.ts';
import type { Workspace } from '../shuffle/block-buffer.ts';
import { BlockWriter } from '../shuffle/block-writer.ts';

export const BUCKETS = 64;
/** By now only keys with one and the same hash can still be together. */
export const DEEPEST_LEVEL = 6;

/** Pairs on disk, spread by key, to be worked through a bucket at a time. Each `level` spreads differently. */
export class Buckets {
  private readonly writer: BlockWriter;

  constructor(
    workspace: Workspace,
    private readonly level: number,
    readonly origin: string,
  ) {
    this.writer = new BlockWriter(workspace, BUCKETS, 'spill');
  }

  addPair(key: unknown, value: unknown): void {
    const hash = hashKey(key, 0x01000193) + Math.imul(this.level + 1, 0x9e3779b1);
    this.writer.addPair(scramble(hash | 0) & (BUCKETS - 1), key, value);
  }

  sizeOf(bucket: number): number {
    return this.writer.finish().sizeOf(bucket);
  }

  /** In the order they were added. */
  batches(bucket: number): Iterable<FullBatch> {
    return this.writer.finish().batches(bucket);
  }

  dispose(): void {
    this.writer.buffer.dispose();
  }
}

/** The most that the values of one key may take. */
export function groupLimit({ memory }: Workspace): number {
  return memory.budget;
}

export function groupTooLarge(origin: string, key: unknown, { memory }: Workspace): LimitError {
  return new LimitError(
    `${origin}: the values of the key ${describeValue(key)} do not fit in a task with ${memory.megabytes} MB of memory. ` +
      'Raise --memory, reduce the values instead of gathering them, or split the key.',
  );
}
