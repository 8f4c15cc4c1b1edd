import type { Cargo } from '../closure/shipping.ts';
import type { Operation } from './operation.ts';
import { type Partitioning, sliceStart } from './partitioning.ts';
import type { OperatorLabel, SharedBlob, Stage } from './stage.ts';

/** One operation over all partitions, with their count settled. A node never changes. */
export interface Node {
  readonly op: Operation;
  readonly label: OperatorLabel;
  readonly parents: Node[];
  readonly partitions: number;
  readonly partitioning?: Partitioning;
  /** The array of the user's functions and values that the operation takes. */
  readonly cargo?: Cargo;
  /** Plain data for each partition, which goes to that partition's task alone. */
  readonly shares?: unknown[];
  /** Data for every partition. */
  readonly blob?: SharedBlob;
  /** For a node that reads blocks: the stage that writes them, and that stage's last node. */
  readonly from?: { stage: Stage; node: Node };
}

export type NodePartition = [node: Node, partition: number];

/** The partitions of its parents that one partition of a node is computed from. */
export function inputsOf(node: Node, partition: number): NodePartition[] {
  const [first, second] = node.parents;
  switch (node.op.kind) {
    case 'union':
      return [memberOf(node, partition)];
    case 'cartesian':
      return [
        [first, Math.floor(partition / second.partitions)],
        [second, partition % second.partitions],
      ];
    case 'coalesce': {
      const start = sliceStart(partition, node.partitions, first.partitions);
      const end = sliceStart(partition + 1, node.partitions, first.partitions);
      return Array.from({ length: end - start }, (_, i) => [first, start + i]);
    }
    default:
      return node.parents.map((parent) => [parent, partition]);
  }
}

const unionMembers = new WeakMap<Node, NodePartition[]>();

/** Unions of unions are flattened once, so that no task walks down a long chain of them. */
function memberOf(union: Node, partition: number): NodePartition {
  let members = unionMembers.get(union);
  if (!members) {
    members = [];
    const pending = [union];
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (node.op.kind === 'union') for (const parent of node.parents.toReversed()) pending.push(parent);
      else for (let i = 0; i < node.partitions; i++) members.push([node, i]);
    }
    unionMembers.set(union, members);
  }
  return members[partition];
}

/** All that is reached from `root`, each once and after its parents. Lineages are too deep for recursion. */
export function parentsFirst<T>(root: T, parentsOf: (item: T) => readonly T[]): T[] {
  const ordered: T[] = [];
  const seen = new Set([root]);
  const path = [{ item: root, parents: parentsOf(root).values() }];
  while (path.length > 0) {
    const { item, parents } = path[path.length - 1];
    const next = parents.next();
    if (next.done) {
      ordered.push(item);
      path.pop();
    } else if (!seen.has(next.value)) {
      seen.add(next.value);
      path.push({ item: next.value, parents: parentsOf(next.value).values() });
    }
  }
  return ordered;
}

const DEEPEST_INDENT = 40;

/** The lineage as text, newest first, with each partition count in brackets and each shuffle indented. */
export function describeLineage(root: Node): string {
  const lines: string[] = [];
  const seen = new Set<Node>();
  const pending = [{ node: root, depth: 0, mark: '' }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { node, depth, mark } = next;
    const parents = node.from ? node.from.node.parents : node.parents;
    const site = node.label.site ? ` at ${node.label.site}` : '';
    const name = node.from ? `${node.from.stage.kind} for ${node.label.name}` : node.label.name;
    const repeat = seen.has(node) && parents.length > 0 ? ' (as above)' : '';
    lines.push(`${'   '.repeat(Math.min(depth, DEEPEST_INDENT))}${mark}(${node.partitions}) ${name}${site}${repeat}`);
    if (seen.has(node)) continue;
    seen.add(node);
    const branches = node.op.kind === 'shuffled' || parents.length > 1;
    for (const parent of parents.toReversed()) {
      pending.push({ node: parent, depth: depth + Number(branches), mark: branches ? '+- ' : mark && '|  ' });
    }
  }
  return lines.join('\n');
}
