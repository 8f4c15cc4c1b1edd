import { ArgumentError } from '../errors.ts';
import type { Node } from '../plan/lineage.ts';
import type { Builder } from './blueprint.ts';
import { partitionSizes } from './summaries.ts';

// The nodes of the operators that go by a record's position, not its key.

export function coalesced(at: Builder, count: number, shuffle: boolean): Node {
  if (shuffle) return at.shuffle(0, at.parent, { route: { kind: 'deal' }, partitions: count });
  return at.node({ kind: 'coalesce' }, [at.parent], { partitions: Math.min(count, at.parent.partitions) });
}

export function zipped(at: Builder, kind: 'zip' | 'zipPartitions'): Node {
  const [left, right] = at.parents.map((parent) => parent.partitions);
  if (left !== right) throw new ArgumentError(`${kind} needs RDDs with as many partitions, not ${left} and ${right}`);
  return at.node({ kind }, at.parents);
}

export function crossed(at: Builder): Node {
  const [left, right] = at.parents;
  return at.node({ kind: 'cartesian' }, at.parents, { partitions: left.partitions * right.partitions });
}

/** Counts every partition but the last, to know where each one's numbers start. */
export async function indexed(at: Builder): Promise<Node> {
  const earlier = Array.from({ length: Math.max(0, at.parent.partitions - 1) }, (_, partition) => partition);
  const sizes = at.planning.isDry ? earlier.map(() => 0) : await partitionSizes(at, earlier);
  const shares = [0];
  for (const size of sizes) shares.push(shares[shares.length - 1] + size);
  return at.node({ kind: 'number', stride: 1 }, [at.parent], { shares });
}

export function uniquelyNumbered(at: Builder): Node {
  const { partitions } = at.parent;
  const shares = Array.from({ length: partitions }, (_, partition) => partition);
  return at.node({ kind: 'number', stride: partitions }, [at.parent], { shares });
}
