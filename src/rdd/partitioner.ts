import { ArgumentError } from '../errors.ts';
import { COUNT, checkArgument } from '../format/options.ts';
import type { Partitioner } from '../plan/partitioning.ts';
import { describeValue } from '../record/describe.ts';
import { hashKey, partitionOfHash } from '../record/hash.ts';
import type { Comparator } from '../record/order.ts';

/** Places keys by their hash. 32-bit integers, strings and booleans go where Spark puts them. */
export class HashPartitioner implements Partitioner {
  constructor(readonly numPartitions: number) {
    checkArgument('HashPartitioner', 'partition count', numPartitions, COUNT);
  }

  getPartition(key: unknown): number {
    return partitionOfHash(hashKey(key), this.numPartitions);
  }
}

/** A key that equals a bound goes with the keys below it. */
export function partitionInRange(
  key: unknown,
  bounds: unknown[],
  ascending: boolean,
  compare: Comparator<unknown>,
): number {
  let low = 0;
  for (let high = bounds.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (compare(key, bounds[middle]) > 0) low = middle + 1;
    else high = middle;
  }
  return ascending ? low : bounds.length - low;
}

export function checkedPartition(operator: string, partitioner: Partitioner, key: unknown): number {
  const partition = partitioner.getPartition(key);
  if (Number.isInteger(partition) && partition >= 0 && partition < partitioner.numPartitions) return partition | 0;
  throw new ArgumentError(
    `${operator}: the partitioner gave ${describeValue(partition)} for the key ${describeValue(key)}, ` +
      `not a whole number from 0 to ${partitioner.numPartitions - 1}`,
  );
}
