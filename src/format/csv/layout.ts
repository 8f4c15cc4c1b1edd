import { InputError } from '../../errors.ts';
import { tooLong } from '../limits.ts';
import type { CsvFileOptions } from '../read-options.ts';
import type { TextInput } from '../text/text-input.ts';
import { findHeader } from './header.ts';
import type { Dialect, Row } from './parser.ts';
import { sampleRows } from './sample.ts';

/** What a file's first lines say about the rest. Every piece of the file works out the same. */
export interface Layout {
  dialect: Dialect;
  /** The lines before the first record. */
  headLines: number;
  /** One for each field of a row; `undefined` for an unnamed column that must stay empty. */
  names: (string | undefined)[];
}

/** `undefined` for a file with no rows. */
export function readLayout(input: TextInput, options: CsvFileOptions, limit: number): Layout | undefined {
  const { dialect, rows, skippedLines } = sampleRows(input, options, limit);
  if (rows.length === 0) return undefined;
  const { url } = input.file;
  if (options.header === false) {
    const names = options.names ?? rows[0].fields.map((_, index) => `_c${index}`);
    return { dialect, headLines: skippedLines, names: [...names] };
  }
  const header = options.skipLines === undefined ? findHeader(rows, dialect.delimiter, url) : rows[0];
  const place = `${url}, line ${header.line}`;
  const problem = problemOf(header, input, () => place, limit);
  if (problem) throw new InputError(`${place}: ${problem}`);
  const body = rows.slice(rows.indexOf(header) + 1);
  const spaced = header.fields[1]?.[0] === ' ' && [header, ...body.filter((row) => !row.quoted)].every(isSpaced);
  const names = options.names ?? namesOf(header, body, place);
  return { dialect: { ...dialect, spaced }, headLines: header.line + header.lines - 1, names: [...names] };
}

function isSpaced({ fields }: Row): boolean {
  return fields.every((field, index) => index === 0 || field === '' || field[0] === ' ');
}

/** What is wrong with a row as text. Throws for what cannot be skipped. */
export function problemOf(row: Row, input: TextInput, place: () => string, limit: number): string | undefined {
  if (row.flaw === 'too-long') throw tooLong(place(), 'row', limit, row.quoted ? '. Is a quote left open?' : '');
  if (row.flaw === 'unclosed') {
    throw new InputError(
      `${place()}: a quoted field is not closed before the end of the file or the row limit (maxRecordBytes). ` +
        "If quotes are ordinary characters in this file, give { quote: '' }",
    );
  }
  if (row.flaw === 'text-after-quote') {
    return (
      'text follows a closing quote. A quote inside a quoted field must be doubled; ' +
      "give { escape: '\\\\' } if a backslash marks it, or { quote: '' } if quotes are ordinary characters"
    );
  }
  return input.damaged ? input.damageIn(row.fields.join()) : undefined;
}

function namesOf(header: Row, body: Row[], place: string): (string | undefined)[] {
  const written = header.fields.map((field) => field.trim());
  const lastNamed = written.findLastIndex(Boolean);
  const names = written.slice(0, lastNamed + 1).map((name, index) => {
    if (name !== '') return name;
    return body.some((row) => row.fields[index]?.trim()) ? `_c${index}` : undefined;
  });
  const positions = new Map<string | undefined, number>();
  for (const [index, name] of names.entries()) {
    if (name !== undefined && positions.has(name)) {
      throw new InputError(
        `${place}: the header has the duplicate name "${name}", in columns ${positions.get(name)} and ${index + 1}. ` +
          'Give every column a name of its own with { names: […] }',
      );
    }
    positions.set(name, index + 1);
  }
  return names;
}
