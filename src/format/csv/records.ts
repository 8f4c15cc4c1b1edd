import { InputError } from '../../errors.ts';
import { describeValue } from '../../record/describe.ts';
import type { CsvFileOptions } from '../read-options.ts';
import { recordMaker } from '../record-maker.ts';
import type { Layout } from './layout.ts';
import { type ValueType, valueType } from './values.ts';

/** Turns a row's fields into a record, or into a string that says why they are not one. */
type ToRecord = (fields: string[]) => Record<string, unknown> | string;

export function recordConverter({ names, headLines }: Layout, options: CsvFileOptions, url: string): ToRecord {
  const named = names.flatMap((name, index) => (name === undefined ? [] : [{ name, index }]));
  const make = recordMaker<unknown[]>(
    named.map(({ name }) => name),
    (column) => `values[${named[column].index}]`,
  );
  const typed = typedColumns(names, options, url);
  const hasGaps = named.length < names.length;
  const expected =
    options.header === false || options.names
      ? `${names.length} are named`
      : `the header on line ${headLines} has ${names.length}`;
  const hint = options.header === false ? '' : ' (if that is not the header, give skipLines or delimiter)';

  return (written) => {
    const fields = options.trim ? written.map((field) => field.trim()) : written;
    if (fields.length !== names.length || hasGaps) {
      const stray = fields.findIndex((field, index) => names[index] === undefined && field.trim() !== '');
      if (fields.length < names.length || stray >= names.length) {
        return `the row has ${fields.length} ${fields.length === 1 ? 'field' : 'fields'} where ${expected}${hint}`;
      }
      if (stray >= 0) return `column ${stray + 1} has a value but no name (give names)`;
    }
    const values: unknown[] = fields;
    for (const { index, parse, expects } of typed) {
      const text = fields[index].trim();
      values[index] = text === '' ? null : parse(text);
      if (values[index] === undefined) return `${describeValue(text)} in column "${names[index]}" is not ${expects}`;
    }
    return make(values);
  };
}

function typedColumns(names: Layout['names'], options: CsvFileOptions, url: string): (ValueType & { index: number })[] {
  return Object.entries(options.types ?? {}).flatMap(([name, type]) => {
    const index = names.indexOf(name);
    if (index < 0) {
      throw new InputError(
        `${url} has no column "${name}", which types names. It has ${names.filter(Boolean).join(', ')}`,
      );
    }
    return type === 'string' ? [] : [{ index, ...valueType(type, options.decimal ?? '.') }];
  });
}
