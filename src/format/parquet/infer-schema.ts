import { OutputError } from '../../errors.ts';
import { describeValue } from '../../record/describe.ts';
import type { ParquetScalar, ParquetSchema, ParquetType } from '../save-options.ts';
import { fieldNames, isFieldRecord } from '../table-records.ts';

const DEEPEST = 32;

export function asRow(record: unknown): Record<string, unknown> {
  if (isFieldRecord(record)) return record;
  throw new OutputError(`saveAsParquetFile writes objects, whose fields become columns, not ${describeValue(record)}`);
}

export function inferSchema(records: unknown[]): ParquetSchema {
  return inferStruct(records.map(asRow), []);
}

function inferStruct(records: Record<string, unknown>[], path: string[]): ParquetSchema {
  const valuesOf = (name: string) =>
    records.filter((record) => Object.hasOwn(record, name)).map((record) => record[name]);
  return Object.fromEntries(fieldNames(records).map((name) => [name, inferType(valuesOf(name), [...path, name])]));
}

function inferType(all: unknown[], path: string[]): ParquetType {
  const values = all.filter((value) => value !== null && value !== undefined);
  const kinds = new Set(values.map(kindOf));
  if (kinds.has('int64')) kinds.delete('double');
  const [kind = 'string', other] = kinds;
  if (other) {
    const [one, two] = [kind, other].map((wanted) => describeValue(values.find((value) => kindOf(value) === wanted)));
    throw new OutputError(
      `The field ${path.join('.')} holds both ${one} and ${two}, and a Parquet column has one type. ` +
        "Convert the values, or give saveAsParquetFile a schema in which the field is 'json'",
    );
  }
  if (kind !== 'list' && kind !== 'struct') return kind;
  if (path.length > DEEPEST) throw new OutputError(`The field ${path[0]} is nested more than ${DEEPEST} deep`);
  if (kind === 'list') return [inferType(values.flat(), [...path, 'element'])];
  const struct = inferStruct(values.map(asRow), path);
  return Object.keys(struct).length > 0 ? struct : 'json';
}

function kindOf(value: unknown): ParquetScalar | 'list' | 'struct' {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'number') return 'double';
  if (typeof value === 'bigint') return 'int64';
  if (typeof value === 'boolean') return 'boolean';
  if (value instanceof Date) return 'timestamp';
  if (value instanceof Uint8Array) return 'bytes';
  if (Array.isArray(value)) return 'list';
  return isFieldRecord(value) ? 'struct' : 'json';
}
