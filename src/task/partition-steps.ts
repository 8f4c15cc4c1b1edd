import { ArgumentError } from '../errors.ts';
import type { PartitionOperation } from '../plan/operation.ts';
import { orderOf, reversed } from '../record/order.ts';
import { sortByComparing, sortNaturally } from '../record/sort.ts';
import { Combiner } from './combiner.ts';
import { cogrouping, mergingOf } from './combining.ts';
import { type Feed, Flow, recordsIn, Spool } from './flow.ts';
import { joinFlow } from './join.ts';
import { mapAsync } from './map-async.ts';
import { notIterable } from './misuse.ts';
import type { Call, Scope, UserFunction } from './scope.ts';
import { type KeyOrder, Sorter } from './sorter.ts';

/** The flow of a step that takes whole partitions. */
export function partitionFlow(call: Call<PartitionOperation>, inputs: Flow[], scope: Scope): Flow {
  const { op } = call;
  if (op.kind === 'union' || op.kind === 'coalesce' || op.kind === 'concat') return Flow.concat(inputs);
  if (op.kind === 'join') return joinFlow({ ...call, op }, inputs, scope);
  return Flow.of(() => open(call, inputs, scope), inputs);
}

async function open(call: Call<PartitionOperation>, inputs: Flow[], scope: Scope): Promise<Feed> {
  const { op, args, origin, partition } = call;
  const [first, second] = inputs;
  const f = args[0] as UserFunction;
  switch (op.kind) {
    case 'mapPartitions': {
      const records = await first.records(scope);
      return feedOf(op.withIndex ? f(partition, records) : f(records), origin);
    }
    case 'zipPartitions':
      return feedOf(f(await first.records(scope), await second.records(scope)), origin);
    case 'zip':
      return { batches: [zipped(await first.records(scope), await second.records(scope), call)] };
    case 'cartesian':
      return { batches: [crossed(await Spool.of(second, scope), await first.records(scope))], holdsMemory: true };
    case 'glom': {
      const records: unknown[] = [];
      await first.drainInto({ add: (record) => records.push(record) });
      return { batches: [[records]], holdsMemory: true };
    }
    case 'mapAsync':
      return { batches: mapAsync(first, f, op.concurrency) };
    case 'pipe':
      return { batches: (await import('./pipe.ts')).pipe({ ...call, op }, first, scope) };
    case 'combine': {
      const combiner = new Combiner(mergingOf(op.combining, op.input, args, scope.classes), origin, scope);
      await first.drainInto(combiner);
      return { batches: combiner.batches(), holdsMemory: true };
    }
    case 'sort': {
      const sorter = new Sorter(keyOrder(origin, f, op.ascending), origin, scope);
      await first.drainInto(sorter);
      return { batches: sorter.batches(op.keepsKeys), holdsMemory: true };
    }
    default:
      return cogrouped(inputs, origin, scope);
  }
}

/** What the user's function returned for a partition. */
async function feedOf(returned: unknown, origin: string): Promise<Feed> {
  const result = await returned;
  if (Symbol.iterator in Object(result))
    return { batches: [result as Iterable<unknown>], holdsMemory: Array.isArray(result) };
  if (Symbol.asyncIterator in Object(result)) return { batches: oneByOne(result as AsyncIterable<unknown>) };
  throw notIterable(origin, result);
}

async function* oneByOne(records: AsyncIterable<unknown>): AsyncGenerator<unknown[]> {
  for await (const record of records) yield [record];
}

function* zipped(
  left: Iterable<unknown>,
  right: Iterator<unknown>,
  { origin, partition }: Call<unknown>,
): Generator<unknown> {
  const uneven = (longer: string) =>
    new ArgumentError(
      `${origin} needs as many records on each side, and in partition ${partition} the ${longer} has more`,
    );
  for (const record of left) {
    const other = right.next();
    if (other.done) throw uneven('left');
    yield [record, other.value];
  }
  if (!right.next().done) throw uneven('right');
}

function* crossed(right: Spool, left: Iterable<unknown>): Generator<unknown> {
  for (const record of left) for (const other of recordsIn(right.read())) yield [record, other];
  right.dispose();
}

async function cogrouped(inputs: Flow[], origin: string, scope: Scope): Promise<Feed> {
  const combiner = new Combiner(cogrouping(inputs.length), origin, scope);
  for (const [side, input] of inputs.entries()) {
    await input.through({ kind: 'mapValues', f: (value) => [side, value], origin }).drainInto(combiner);
  }
  return { batches: combiner.batches(), holdsMemory: true };
}

function keyOrder(origin: string, custom: UserFunction | undefined, ascending: boolean): KeyOrder {
  const order = orderOf(origin, custom);
  const compare = ascending ? order : reversed(order);
  return {
    compare,
    sort: (keys) => (custom ? sortByComparing(keys, compare) : sortNaturally(keys, ascending, compare)),
  };
}
