import { OutputError } from '../errors.ts';
import { describeValue } from '../record/describe.ts';

/** How many of an RDD's first records decide the columns of a table, so that all its part files have the same. */
export const SAMPLED_RECORDS = 1000;

/** Whether the value keeps its data in named fields: a plain object, or an instance of the job's own class. */
export function isFieldRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && Object.prototype.toString.call(value) === '[object Object]';
}

/** In the order in which they first appear. */
export function fieldNames(records: Record<string, unknown>[]): string[] {
  return [...new Set(records.flatMap((record) => Object.keys(record)))];
}

/** A getter counts as a field. What every object inherits, such as `constructor`, does not. */
export function fieldOf(record: Record<string, unknown>, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(record, name) ? undefined : record[name];
}

/** Refuses a value for which there is no column, rather than lose it. */
export function checkFields(
  record: Record<string, unknown>,
  known: { has(name: string): boolean },
  option: string,
): void {
  for (const name of Object.keys(record)) {
    if (known.has(name) || record[name] === undefined) continue;
    throw new OutputError(
      `There is no column for the field "${name}" of ${describeValue(record)}. ` +
        `Name every column in ${option}: unset, they are those of the first ${SAMPLED_RECORDS} records`,
    );
  }
}
