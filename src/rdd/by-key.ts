import type { Node } from '../plan/lineage.ts';
import type { Combining, JoinType } from '../plan/operation.ts';
import { hashPartitioning, type Partitioning, samePartitioning } from '../plan/partitioning.ts';
import type { Builder } from './blueprint.ts';

// The nodes of the operators that bring equal keys together.

/** Shuffles `input`, made from parent number `side`, unless it is placed that way already. */
export function placed(at: Builder, side: number, input: Node, partitioning: Partitioning): Node {
  return samePartitioning(input.partitioning, partitioning) ? input : at.shuffle(side, input, { partitioning });
}

/** One pair a key. Values are combined before the shuffle too, unless they are only being grouped. */
export function combined(
  at: Builder,
  input: Node,
  combining: Combining,
  partitioning = at.partitioning(),
  side = 0,
): Node {
  const combinesEarly = combining !== 'group' && !samePartitioning(input.partitioning, partitioning);
  const parent = combinesEarly
    ? at.shuffle(side, input, { partitioning, combining })
    : placed(at, side, input, partitioning);
  return at.node({ kind: 'combine', combining, input: combinesEarly ? 'combiners' : 'values' }, [parent], {
    partitioning,
  });
}

export function cogrouped(at: Builder): Node {
  const partitioning = at.partitioning();
  const inputs = at.parents.map((parent, side) => placed(at, side, parent, partitioning));
  return at.node({ kind: 'cogroup' }, inputs, { partitioning });
}

export function joined(at: Builder, type: JoinType, inputs = at.parents, partitioning = at.partitioning()): Node {
  const sides = inputs.map((input, side) => placed(at, side, input, partitioning));
  return at.node({ kind: 'join', type }, sides, { partitioning });
}

/** What the user asked for, or else the left side's own placement. */
export function leftPartitioning(at: Builder): Partitioning {
  if (at.blueprint.recipe.placement !== undefined) return at.partitioning();
  return at.parent.partitioning ?? hashPartitioning(at.parent.partitions);
}

export function grouped(at: Builder): Node {
  const wanted = at.partitioning();
  // A parent's own partitioner is for its keys, not for those that the function makes.
  const partitioning = at.blueprint.recipe.placement === undefined ? hashPartitioning(wanted.partitions) : wanted;
  return combined(at, at.node({ kind: 'keyBy' }, [at.parent]), 'group', partitioning);
}

function asKeys(at: Builder, input: Node): Node {
  return at.node({ kind: 'pairWith', value: null }, [input]);
}

export function distinct(at: Builder, partitions = at.parent.partitions): Node {
  const { parent } = at;
  if (!parent.partitioning || partitions !== parent.partitions) {
    return at.node({ kind: 'keys' }, [combined(at, asKeys(at, parent), 'first', hashPartitioning(partitions))]);
  }
  const unique = at.node({ kind: 'combine', combining: 'first', input: 'values' }, [asKeys(at, parent)]);
  return at.node({ kind: 'keys' }, [unique], { partitioning: parent.partitioning });
}

export function intersection(at: Builder): Node {
  const inputs = at.parents.map((parent) => asKeys(at, parent));
  const partitioning = at.partitioning(inputs);
  const unique = inputs.map((input, side) => combined(at, input, 'first', partitioning, side));
  return at.node({ kind: 'keys' }, [joined(at, 'inner', unique, partitioning)]);
}

export function subtracted(at: Builder): Node {
  const wanted = leftPartitioning(at);
  // The left side's own partitioner places a whole record by that record's key.
  const partitioning = samePartitioning(wanted, at.parent.partitioning) ? { ...wanted, byInnerKey: true } : wanted;
  const inputs = at.parents.map((parent) => asKeys(at, parent));
  return at.node({ kind: 'keys' }, [joined(at, 'anti', inputs, partitioning)]);
}
