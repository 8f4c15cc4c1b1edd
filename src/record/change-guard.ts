import { ArgumentError, CannotTravelError } from '../errors.ts';
import type { ClassTable } from './classes.ts';
import { encodeValue } from './codec.ts';
import { describeValue } from './describe.ts';

/**
 * Records wait in batches before they are written, so a function that passes on one object again and again, changing it
 * in between, would write its last state each time. Such code does it from the start, so watching one record finds it.
 * Gives the check to call when the record is about to be written.
 */
export function guardAgainstChange(record: unknown, classes: ClassTable | undefined): () => void {
  const before = imageOf(record, classes);
  return () => {
    if (!before || imageOf(record, classes)?.equals(before)) return;
    throw new ArgumentError(
      `A record was changed after it had been passed on, and is now ${describeValue(record)}. Pass on a new object each time.`,
    );
  };
}

/** Whoever writes the record decides whether one that cannot travel is a fault. */
function imageOf(record: unknown, classes: ClassTable | undefined): Buffer | undefined {
  try {
    return typeof record === 'object' ? encodeValue(record, classes) : undefined;
  } catch (error) {
    if (error instanceof CannotTravelError) return undefined;
    throw error;
  }
}
