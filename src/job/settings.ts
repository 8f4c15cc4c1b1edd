import { UsageError } from '../errors.ts';
import { describeValue } from '../record/describe.ts';
import type { JobSettings } from './client.ts';

const LEAST_MEMORY_MB = 128;

function check(name: string, value: unknown, wanted: string, isValid: (value: number) => boolean): void {
  if (value === undefined || (typeof value === 'number' && isValid(value))) return;
  throw new UsageError(`${name} must be ${wanted}, not ${describeValue(value)}.`);
}

/** Gives the settings alone, of whatever else `given` holds. Throws a `UsageError` for one that makes no sense. */
export function checkedSettings(given: JobSettings): JobSettings {
  const { args, workers, memoryMb, parallelism, timeoutSeconds, maxCostUsd } = given;
  if (!Array.isArray(args) || args.some((arg) => typeof arg !== 'string')) {
    throw new UsageError(`args must be an array of strings, not ${describeValue(args)}.`);
  }
  const atLeast = (least: number) => (value: number) => Number.isSafeInteger(value) && value >= least;
  const isPositive = (value: number) => Number.isFinite(value) && value > 0;
  check('workers', workers, 'a whole number above 0', atLeast(1));
  check('parallelism', parallelism, 'a whole number above 0', atLeast(1));
  check('memory', memoryMb, `a whole number of megabytes, at least ${LEAST_MEMORY_MB}`, atLeast(LEAST_MEMORY_MB));
  check('timeout', timeoutSeconds, 'a number of seconds above 0', isPositive);
  check('max-cost', maxCostUsd, 'a number of dollars above 0', isPositive);
  return { args, workers, memoryMb, parallelism, timeoutSeconds, maxCostUsd };
}
