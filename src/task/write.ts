import { LimitError } from '../errors.ts';
import type { WriteOperation } from '../plan/operation.ts';
import type { Partitioner } from '../plan/partitioning.ts';
import { COLLECT_LIMIT_BYTES } from '../plan/stage.ts';
import { checkedPartition, partitionInRange } from '../rdd/partitioner.ts';
import { hashKey, partitionOfHash } from '../record/hash.ts';
import { naturalOrder } from '../record/order.ts';
import { BlockWriter } from '../shuffle/block-writer.ts';
import { BatchCompressor } from '../shuffle/compression.ts';
import { isLocalUrl } from '../store/url.ts';
import { Combiner } from './combiner.ts';
import { mayRestart, mergingOf } from './combining.ts';
import { dealingStart } from './deal.ts';
import { EarlyReducer } from './early-reducer.ts';
import type { Flow } from './flow.ts';
import { type PairSink, pushAll, type RowSink } from './fuse.ts';
import type { Call, Scope } from './scope.ts';

type WriteCall = Call<WriteOperation>;

/** Runs a task's flow into its blocks. `router` is the range bounds or the user's partitioner, where the route has one. */
export async function writeBlocks(call: WriteCall, input: Flow, router: unknown, scope: Scope): Promise<BlockWriter> {
  const { route, blocks, combining } = call.op;
  // Other blocks may feed a join, which picks the side to hold by their size and must pick alike on every platform.
  const compressor =
    route.kind === 'range' && !isLocalUrl(scope.request.output.url) ? new BatchCompressor() : undefined;
  const writer = new BlockWriter(scope, blocks, call.op.stage === 'shuffle' ? 'shuffle' : 'keep', compressor);
  if (route.kind === 'single' || route.kind === 'deal' || route.kind === 'gather') {
    await input.drainInto(rowSink(call, writer));
    return writer;
  }
  const sink = new KeyedSink(call.origin, writer, blockChooser(call, router));
  const merging = combining && mergingOf(combining, 'values', call.args, scope.classes);
  if (!merging) await input.drainInto(sink);
  else if (mayRestart(combining)) {
    const reducer = new EarlyReducer(merging, call.origin, scope.memory, sink);
    await input.drainInto(reducer);
    reducer.flush();
  } else {
    const combiner = new Combiner(merging, call.origin, scope);
    await input.drainInto(combiner);
    pushAll(combiner.batches(), sink);
  }
  return writer;
}

function rowSink({ op, origin, partition, partitions }: WriteCall, writer: BlockWriter): RowSink {
  if (op.route.kind === 'deal') {
    let block = dealingStart(partition, op.blocks);
    return {
      add(record) {
        block = (block + 1) % op.blocks;
        writer.addRow(block, record);
      },
    };
  }
  const block = Math.floor((partition * op.blocks) / partitions);
  const limit = op.stage === 'result' ? COLLECT_LIMIT_BYTES : Infinity;
  return {
    add(record) {
      writer.addRow(block, record);
      if (writer.buffer.size <= limit) return;
      throw new LimitError(
        `${origin} would bring more than ${limit / 2 ** 20} MiB to the driver. Save the RDD, or take a part of it.`,
      );
    },
  };
}

function blockChooser({ op, origin }: WriteCall, router: unknown): (key: unknown) => number {
  const { route, blocks } = op;
  let choose = (key: unknown) => partitionOfHash(hashKey(key), blocks);
  if (route.kind === 'custom') choose = (key) => checkedPartition(origin, router as Partitioner, key);
  if (route.kind === 'range') {
    const compare = naturalOrder(origin);
    choose = (key) => partitionInRange(key, router as unknown[], route.ascending, compare);
  }
  return op.byInnerKey ? (key) => (Array.isArray(key) ? choose(key[0]) : 0) : choose;
}

class KeyedSink implements PairSink {
  constructor(
    readonly origin: string,
    private readonly writer: BlockWriter,
    private readonly choose: (key: unknown) => number,
  ) {}

  addPair(key: unknown, value: unknown): void {
    this.writer.addPair(this.choose(key), key, value);
  }
}
