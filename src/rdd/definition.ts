import { ArgumentError } from '../errors.ts';
import type { OperatorLabel } from '../plan/stage.ts';
import { describeValue } from '../record/describe.ts';
import { checkOptionalCount, checkPartitioner } from './arguments.ts';
import { Blueprint, type Build, type Placement } from './blueprint.ts';
import { Collection } from './collection.ts';
import type { Driver } from './driver.ts';
import { HashPartitioner } from './partitioner.ts';

/** What the user gave an operator. */
export interface Definition {
  /** Functions and values for its tasks. */
  args?: unknown[];
  /** A partition count or a partitioner, not yet checked. */
  by?: unknown;
}

/** Records a call of an operator. */
export function define(
  driver: Driver,
  operator: string,
  parents: unknown[],
  build: Build,
  { args, by }: Definition = {},
): Blueprint {
  const label = driver.label(operator);
  const blueprints = parents.map((parent) => {
    if (!(parent instanceof Collection))
      throw new ArgumentError(`${operator} needs an RDD, not ${describeValue(parent)}`);
    if (parent.driver !== driver)
      throw new ArgumentError(`${operator} cannot use ${parent}, which another context made`);
    return parent.blueprint;
  });
  const cargo = args?.length ? driver.cargo(label, args) : undefined;
  return new Blueprint(label, blueprints, { build, cargo, placement: placementOf(driver, label, by) });
}

function placementOf(driver: Driver, label: OperatorLabel, by: unknown): Placement {
  if (typeof by !== 'object') {
    checkOptionalCount(label.name, by);
    return by as number | undefined;
  }
  checkPartitioner(label.name, by);
  return by.getPartition === HashPartitioner.prototype.getPartition ? by.numPartitions : driver.cargo(label, by);
}
