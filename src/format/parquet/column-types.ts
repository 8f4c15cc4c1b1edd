import type { SchemaElement } from 'hyparquet-writer';
import { OutputError } from '../../errors.ts';
import { describeValue } from '../../record/describe.ts';
import { renderJson } from '../render.ts';
import type { ParquetScalar, ParquetSchema, ParquetType } from '../save-options.ts';
import { checkFields, fieldOf, isFieldRecord, SAMPLED_RECORDS } from '../table-records.ts';

const DAY_MS = 86_400_000;

interface Scalar {
  element: Omit<SchemaElement, 'name'>;
  /** The value as the library takes it, or `undefined` when it is not of this type. */
  store(value: unknown): unknown;
}

const ofType = (name: 'string' | 'number' | 'boolean') => (value: unknown) =>
  typeof value === name ? value : undefined;
const timeOf = (value: unknown) => (value instanceof Date ? value.getTime() : Number.NaN);

function wholeNumber(value: unknown, bits: number): bigint | undefined {
  if (typeof value !== 'bigint' && !Number.isSafeInteger(value)) return undefined;
  const whole = BigInt(value as number | bigint);
  return BigInt.asIntN(bits, whole) === whole ? whole : undefined;
}

const SCALARS: Record<ParquetScalar, Scalar> = {
  string: { element: { type: 'BYTE_ARRAY', converted_type: 'UTF8' }, store: ofType('string') },
  double: { element: { type: 'DOUBLE' }, store: ofType('number') },
  float: { element: { type: 'FLOAT' }, store: ofType('number') },
  boolean: { element: { type: 'BOOLEAN' }, store: ofType('boolean') },
  int32: {
    element: { type: 'INT32' },
    store: (value) => (wholeNumber(value, 32) === undefined ? undefined : Number(value)),
  },
  int64: { element: { type: 'INT64' }, store: (value) => wholeNumber(value, 64) },
  timestamp: {
    element: { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
    store: (value) => wholeNumber(timeOf(value), 64),
  },
  date: {
    element: { type: 'INT32', converted_type: 'DATE' },
    store: (value) => (timeOf(value) % DAY_MS === 0 ? timeOf(value) / DAY_MS : undefined),
  },
  bytes: {
    element: { type: 'BYTE_ARRAY' },
    store: (value) => (value instanceof Uint8Array ? new Uint8Array(value) : undefined),
  },
  // The library would render these again, and lose bigints, so it only learns of the annotation for the footer.
  json: { element: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'JSON' } }, store: renderJson },
};

const isList = (type: ParquetType): type is readonly [ParquetType] => Array.isArray(type);

/** Parquet's own form of a schema: the tree in depth-first order. Every field may be null. */
export function schemaElements(schema: ParquetSchema): SchemaElement[] {
  const [root, ...fields] = elementsOf('root', schema);
  return [{ ...root, repetition_type: undefined }, ...fields];
}

function elementsOf(name: string, type: ParquetType): SchemaElement[] {
  const optional = { name, repetition_type: 'OPTIONAL' } as const;
  if (typeof type === 'string') return [{ ...optional, ...SCALARS[type].element }];
  if (isList(type)) {
    return [
      { ...optional, converted_type: 'LIST', num_children: 1 },
      { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
      ...elementsOf('element', type[0]),
    ];
  }
  const fields = Object.entries(type);
  return [{ ...optional, num_children: fields.length }, ...fields.flatMap((field) => elementsOf(...field))];
}

export type StoreValue = (value: unknown) => unknown;

/** Gives a function that checks a value against its type and copies it. That adds what it holds to `held.bytes`. */
export function valueStorer(type: ParquetType, path: string, held: { bytes: number }): StoreValue {
  const store = presentValueStorer(type, path, held);
  return (value) => {
    held.bytes += 16;
    if (value === null || value === undefined) return null;
    const stored = store(value);
    if (typeof stored === 'string' || stored instanceof Uint8Array) held.bytes += stored.length;
    if (stored !== undefined) return stored;
    throw new OutputError(
      `The Parquet column ${path} has the type ${JSON.stringify(type)}, which cannot hold ${describeValue(value)}. ` +
        `Set the types with saveAsParquetFile's schema: unset, they are those of the first ${SAMPLED_RECORDS} records`,
    );
  };
}

function presentValueStorer(type: ParquetType, path: string, held: { bytes: number }): StoreValue {
  if (typeof type === 'string') return SCALARS[type].store;
  if (isList(type)) {
    const storeItem = valueStorer(type[0], `${path}.element`, held);
    return (value) => (Array.isArray(value) ? Array.from(value, storeItem) : undefined);
  }
  const fields = Object.entries(type).map(([name, field]) => ({
    name,
    store: valueStorer(field, `${path}.${name}`, held),
  }));
  const names = new Set(Object.keys(type));
  return (value) => {
    if (!isFieldRecord(value)) return undefined;
    checkFields(value, names, "saveAsParquetFile's schema");
    return Object.fromEntries(fields.map(({ name, store }) => [name, store(fieldOf(value, name))]));
  };
}
