import type { SummaryOperation } from '../plan/operation.ts';
import { addToSketch } from '../rdd/distinct-sketch.ts';
import { addMoment, bucketOf, noMoments } from '../rdd/statistics.ts';
import { rowsOf } from '../record/batch.ts';
import { copier } from '../record/codec.ts';
import { type Comparator, orderOf, reversed } from '../record/order.ts';
import type { StagedFile } from '../store/store.ts';
import { chunksOf, Flow, iterableOf } from './flow.ts';
import { KeySampler } from './key-sampler.ts';
import { Least } from './least.ts';
import { asNumber } from './misuse.ts';
import type { Call, Scope, UserFunction } from './scope.ts';
import { accessOf, loadConnector } from './sources.ts';

type SaveOperation = Extract<SummaryOperation, { kind: 'save' }>;

/** The flow of a step that reduces a partition to what an action needs. */
export function summaryFlow(call: Call<SummaryOperation>, [input]: Flow[], scope: Scope): Flow {
  const { op } = call;
  if (op.kind === 'take') return Flow.of(() => ({ batches: taken(input, op.count) }));
  return Flow.of(async () => ({ batches: [await summarise(call, input, scope)] }));
}

async function summarise(call: Call<SummaryOperation>, input: Flow, scope: Scope): Promise<unknown[]> {
  const { op, args, origin } = call;
  const fold = async <T>(zero: T, add: (total: T, record: unknown) => T): Promise<T[]> => {
    let total = zero;
    await input.drainInto({
      add(record) {
        total = add(total, record);
      },
    });
    return [total];
  };
  const fill = async <T>(summary: T, add: (summary: T, record: unknown) => void): Promise<T[]> => {
    await input.drainInto({ add: (record) => add(summary, record) });
    return [summary];
  };
  switch (op.kind) {
    case 'count':
      return fold(0, (count) => count + 1);
    case 'sum':
      return fold(0, (sum, record) => sum + asNumber(origin, record));
    case 'fold':
      return fold(copier(args[0], scope.classes)(), args[op.input === 'records' ? 1 : 2] as UserFunction);
    case 'reduce': {
      const f = args.at(-1) as UserFunction;
      const nothing = Symbol();
      const totals = await fold<unknown>(nothing, (total, record) => (total === nothing ? record : f(total, record)));
      return totals.filter((total) => total !== nothing);
    }
    case 'stats':
      return fill(noMoments(), (moments, record) => addMoment(moments, asNumber(origin, record)));
    case 'histogram':
      return fill(op.edges.slice(1).fill(0), (counts, record) => {
        const bucket = bucketOf(asNumber(origin, record), op.edges, op.even);
        if (bucket >= 0) counts[bucket]++;
      });
    case 'distinctSketch':
      return fill(new Uint8Array(2 ** op.precision), addToSketch);
    case 'least': {
      const order = orderOf(origin, args[0] as Comparator<unknown> | undefined);
      const least = new Least(op.count, op.reverse ? reversed(order) : order, scope);
      await input.drainInto(least);
      return least.finish();
    }
    case 'sampleKeys': {
      const sampler = new KeySampler(op.count, call.partition, origin);
      await input.drainInto(sampler);
      return [[sampler.seen, sampler.keys]];
    }
    case 'save':
      return saved({ ...call, op }, input, scope);
    default:
      await (op.kind === 'foreach'
        ? forEach(input, args[0] as UserFunction)
        : (args[0] as UserFunction).call(undefined, await input.records(scope)));
      return [];
  }
}

async function* taken(input: Flow, count: number): AsyncGenerator<Iterable<unknown>> {
  let missing = count;
  function* head(records: Iterable<unknown>): Generator<unknown> {
    for (const record of records) {
      missing--;
      yield record;
      if (missing === 0) return;
    }
  }
  for await (const batch of input.batches()) {
    yield head(iterableOf(batch));
    if (missing === 0) return;
  }
}

async function forEach(input: Flow, f: UserFunction): Promise<void> {
  for await (const batch of input.batches()) {
    for (const record of iterableOf(batch)) {
      const result = f(record) as PromiseLike<unknown> | undefined;
      if (typeof result?.then === 'function') await result;
    }
  }
}

async function saved({ op, args, partition }: Call<SaveOperation>, input: Flow, scope: Scope): Promise<StagedFile[]> {
  const target = { partition, attempt: scope.request.attempt, claim: op.claim, prepared: op.prepared };
  const writer = await (await loadConnector(op.connector)).openWriter(op.settings ?? args[0], target, accessOf(scope));
  try {
    for await (const batch of input.batches()) {
      for (const chunk of chunksOf(batch, scope)) {
        const records = rowsOf(chunk);
        scope.metrics.recordsOut += records.length;
        if (records.length > 0) await writer.write(records);
      }
    }
    const files = await writer.finish();
    for (const { size } of files) scope.metrics.bytesOut += size;
    return files;
  } catch (error) {
    // The first failure is the one to report; the commit or abort sweeps up what this leaves.
    await Promise.allSettled([writer.abort()]);
    throw error;
  }
}
