import { ArgumentError } from '../../errors.ts';
import { describeValue } from '../../record/describe.ts';

export function asPair(operator: string, record: unknown): [unknown, unknown] {
  if (Array.isArray(record) && record.length === 2) return record as [unknown, unknown];
  throw new ArgumentError(`${operator} needs [key, value] pairs, but a record is ${describeValue(record)}`);
}
