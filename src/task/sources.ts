import type { Connector, ConnectorName, TaskAccess } from '../format/connector.ts';
import type { SourceOperation } from '../plan/operation.ts';
import { sliceStart } from '../plan/partitioning.ts';
import { type FullBatch, lengthOf } from '../record/batch.ts';
import { fetchFrames, sizeOfBlock } from '../shuffle/fetch.ts';
import { type FrameCursor, framesIn } from '../shuffle/frame.ts';
import { BATCH_BYTES } from '../shuffle/memory.ts';
import { Flow } from './flow.ts';
import type { Call, Scope } from './scope.ts';

const NUMBERS_A_BATCH = 4096;

const CONNECTORS: Record<ConnectorName, () => Promise<{ connector: Connector }>> = {
  file: () => import('../format/file-connector.ts'),
  hbase: () => import('../hbase/connector.ts'),
};

export async function loadConnector(name: ConnectorName): Promise<Connector> {
  return (await CONNECTORS[name]()).connector;
}

export function accessOf({ store, classes, memory, metrics }: Scope): TaskAccess {
  return {
    store,
    classes,
    memoryBytes: memory.budget / 2,
    countSkipped(records) {
      metrics.skippedRecords += records;
    },
  };
}

export function sourceFlow(call: Call<SourceOperation>, scope: Scope): Flow {
  const { op, partition, partitions, share } = call;
  switch (op.kind) {
    case 'rows':
      return Flow.of(() => ({ batches: decoded(framesIn(share as Uint8Array), scope) }));
    case 'range': {
      const [from, to] = [partition, partition + 1].map((edge) => sliceStart(edge, partitions, op.count));
      return Flow.of(() => ({ batches: numbers(op.start + from * op.step, op.step, to - from, scope) }));
    }
    case 'source':
      return Flow.of(async () => {
        const batches = await (await loadConnector(op.connector)).read(share, accessOf(scope));
        return {
          batches:
            Symbol.iterator in batches ? closedAtEnd(counted(batches, scope), scope) : countedAsync(batches, scope),
        };
      });
    default: {
      const locations = scope.request.inputs[call.read];
      const block = op.kind === 'shuffled' ? partition : 0;
      const bytes = locations.reduce((sum, location) => sum + sizeOfBlock(location), 0);
      const frames = closedAtEnd(fetchFrames(locations, scope, block, block + 1), scope);
      return Flow.of(() => ({ batches: decoded(frames, scope) }), [], bytes);
    }
  }
}

function closedAtEnd<T>(generator: Generator<T>, scope: Scope): Generator<T> {
  scope.defer(() => generator.return(undefined));
  return generator;
}

function* decoded(frames: Iterable<FrameCursor>, { classes, memory, metrics }: Scope): Generator<FullBatch> {
  for (const frame of frames) {
    const batch = frame.decode(classes);
    memory.noteInput(frame.plainBytes);
    metrics.recordsIn += lengthOf(batch);
    yield batch;
  }
}

function* numbers(first: number, step: number, count: number, { metrics }: Scope): Generator<number[]> {
  for (let done = 0; done < count; done += NUMBERS_A_BATCH) {
    const batch = new Array<number>(Math.min(NUMBERS_A_BATCH, count - done));
    for (let i = 0; i < batch.length; i++) batch[i] = first + (done + i) * step;
    metrics.recordsIn += batch.length;
    yield batch;
  }
}

function count(batch: unknown[], { memory, metrics }: Scope): unknown[] {
  memory.noteInput(BATCH_BYTES);
  metrics.recordsIn += batch.length;
  return batch;
}

function* counted(batches: Iterable<unknown[]>, scope: Scope): Generator<unknown[]> {
  for (const batch of batches) yield count(batch, scope);
}

async function* countedAsync(batches: AsyncIterable<unknown[]>, scope: Scope): AsyncGenerator<unknown[]> {
  for await (const batch of batches) yield count(batch, scope);
}
