import type { Source } from '../format/connector.ts';
import { digestOf } from '../plan/blob.ts';
import type { Node } from '../plan/lineage.ts';
import { samePartitioning } from '../plan/partitioning.ts';
import { encodeValue } from '../record/codec.ts';
import type { Builder } from './blueprint.ts';

/** A source is listed once, by its first action, and a replay gets the same listing. */
export async function sourceNode(at: Builder, source: Source): Promise<Node> {
  const { driver } = at.planning;
  const identity = digestOf(encodeValue(source.identity));
  const shares = await at.once(identity, () =>
    driver.host.runner.remember(`splits ${driver.uniqueKey(identity)}`, () => source.plan(driver.host)),
  );
  return at.node({ kind: 'source', connector: source.connector }, [], {
    partitions: shares.length,
    shares,
    cargo: undefined,
  });
}

/** Inputs that share a partitioner are merged partition by partition and keep it; others are lined up. */
export function unionNode(at: Builder): Node {
  const members = at.parents.filter((parent) => parent.partitions > 0);
  const partitioning = members[0]?.partitioning;
  if (partitioning && members.every((member) => samePartitioning(member.partitioning, partitioning))) {
    return at.node({ kind: 'concat' }, members, { partitioning });
  }
  return at.node({ kind: 'union' }, members, {
    partitions: members.reduce((sum, member) => sum + member.partitions, 0),
  });
}
