import { InputError } from '../../errors.ts';
import type { TaskAccess } from '../connector.ts';

/** Fails the task, or counts a record that the caller then leaves out. Finding the place costs reads, so it is lazy. */
type BadRecord = (place: () => string, problem: string) => void;

export function badRecords(onError: 'fail' | 'skip' | undefined, task: TaskAccess): BadRecord {
  if (onError === 'skip') return () => task.countSkipped(1);
  return (place, problem) => {
    throw new InputError(`${place()}: ${problem}. To leave out such records and count them, give { onError: 'skip' }`);
  };
}
