import { ArgumentError } from '../errors.ts';
import { COUNT, checkArgument, FLAG, isPlainObject, type Rule } from '../format/options.ts';
import type { Partitioner } from '../plan/partitioning.ts';

/** Each partition is a task, and the driver keeps a record of each. */
const MOST_PARTITIONS = 1_000_000;

const numberRule = (expects: string, accepts: (value: number) => boolean): Rule => ({
  expects,
  accepts: (value) => typeof value === 'number' && accepts(value),
});

export const INTEGER = numberRule('a whole number', Number.isSafeInteger);
export const SIZE = numberRule('a whole number, 0 or more', (value) => Number.isSafeInteger(value) && value >= 0);
const WEIGHT = numberRule('a number, 0 or more', (value) => Number.isFinite(value) && value >= 0);
export const SEED = numberRule('a finite number', Number.isFinite);
export const DEVIATION = numberRule('a number above 0.000017', (value) => value > 0.000017 && Number.isFinite(value));
const PROBABILITY = numberRule('a number from 0 to 1', (value) => value >= 0 && value <= 1);
const PARTITIONS = numberRule(
  `a whole number from 1 to ${MOST_PARTITIONS}`,
  (value) => COUNT.accepts(value) && value <= MOST_PARTITIONS,
);
const FUNCTION: Rule = { expects: 'a function', accepts: (value) => typeof value === 'function' };

export function optional(rule: Rule): Rule {
  return { expects: rule.expects, accepts: (value) => value === undefined || rule.accepts(value) };
}

export function checkCount(operator: string, count: unknown): void {
  checkArgument(operator, 'partition count', count, PARTITIONS);
}

export function checkOptionalCount(operator: string, count: unknown): void {
  if (count !== undefined) checkCount(operator, count);
}

export function checkFraction(operator: string, withReplacement: unknown, fraction: unknown): void {
  checkArgument(operator, 'withReplacement', withReplacement, FLAG);
  checkArgument(operator, 'fraction', fraction, withReplacement ? WEIGHT : PROBABILITY);
}

export function checkPartitioner(operator: string, partitioner: unknown): asserts partitioner is Partitioner {
  checkArgument(operator, 'partitioner', partitioner, {
    expects: 'an object with numPartitions and getPartition, such as new HashPartitioner(n)',
    accepts: (value) => typeof (value as Partitioner | undefined)?.getPartition === 'function',
  });
  checkCount(operator, (partitioner as Partitioner).numPartitions);
}

/** For operators that await what the function returns. */
export function checkAnyFunction(operator: string, f: unknown): void {
  checkArgument(operator, 'argument', f, FUNCTION);
}

/** An unawaited promise would pass for a record, or for `true`. */
export function checkFunctions(operator: string, ...functions: unknown[]): void {
  for (const f of functions) {
    checkAnyFunction(operator, f);
    if (/^\[object Async/.test(Object.prototype.toString.call(f))) {
      throw new ArgumentError(
        `${operator} does not await its function. Do asynchronous work in mapAsync or mapPartitions.`,
      );
    }
  }
}

export const EDGES: Rule = {
  expects: 'a count, or two or more edges in rising order',
  accepts: (value) =>
    Array.isArray(value) &&
    value.length > 1 &&
    value.every((edge, i) => typeof edge === 'number' && edge >= (i === 0 ? -Infinity : value[i - 1])),
};

export const WEIGHTS: Rule = {
  expects: 'an array of numbers, 0 or more and not all 0',
  accepts: (value) => Array.isArray(value) && value.every(WEIGHT.accepts) && value.some((weight) => weight > 0),
};

export const COMMAND: Rule = {
  expects: 'a command, as a string or an array of strings',
  accepts: (value) => Array.isArray(value) && Boolean(value[0]) && value.every((word) => typeof word === 'string'),
};

export const ENVIRONMENT: Rule = {
  expects: 'an object of strings',
  accepts: (value) => isPlainObject(value) && Object.values(value).every((text) => typeof text === 'string'),
};
