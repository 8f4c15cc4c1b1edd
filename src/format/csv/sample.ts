import { InputError } from '../../errors.ts';
import type { CsvFileOptions } from '../read-options.ts';
import { dropLines } from '../text/lines.ts';
import type { TextInput } from '../text/text-input.ts';
import { commonest, countTitles } from './header.ts';
import { type Dialect, isBlank, parseRows, type Row } from './parser.ts';

const SAMPLED_ROWS = 100;
const SAMPLED_CHARACTERS = 256 << 10;
const DELIMITERS = [',', ';', '\t', '|'];
const SEP_LINE = /^"?sep=([^\r\n"])"?[,;\t ]*(?:[\r\n]|$)/i;

/** A file's first rows that are not blank, with their lines counted from the file's start. */
interface Sample {
  dialect: Dialect;
  rows: Row[];
  /** The lines that were passed over unparsed. */
  skippedLines: number;
}

/** Reads the first rows with the delimiter that the options or a `sep=` line name, or else the one that fits best. */
export function sampleRows(input: TextInput, options: CsvFileOptions, limit: number): Sample {
  const { quote = '"', escape: escapeCharacter = '' } = options;
  return input.withHead((head) => {
    const [opening = ''] = head;
    const declared = SEP_LINE.exec(opening)?.[1];
    const skippedLines = Math.max(options.skipLines ?? 0, declared === undefined ? 0 : 1);
    const sample = (delimiter: string): Sample => {
      const dialect = { delimiter, quote, escape: escapeCharacter };
      return { dialect, skippedLines, rows: firstRows(head, skippedLines, dialect, limit) };
    };
    const known = options.delimiter ?? declared;
    return known === undefined ? bestFit(DELIMITERS.map(sample), input.file.url) : sample(known);
  });
}

function firstRows(head: Iterable<string>, skippedLines: number, dialect: Dialect, limit: number): Row[] {
  const sampled: Row[] = [];
  for (const rows of parseRows(dropLines(head, skippedLines), dialect, { bytes: limit, encoding: 'utf8' })) {
    for (const row of rows) {
      if (!isBlank(row)) sampled.push({ ...row, line: row.line + skippedLines });
      if (sampled.length === SAMPLED_ROWS || (sampled.length > 3 && row.end > SAMPLED_CHARACTERS)) return sampled;
    }
  }
  return sampled;
}

function bestFit(samples: Sample[], url: string): Sample {
  const [best, second] = samples
    .filter(({ rows }) => rows.length > 0 && Math.max(rows[0].fields.length, commonWidth(rows)) > 1)
    .map((sample) => ({ sample, fit: fitOf(sample.rows) }))
    .sort((a, b) => b.fit - a.fit);
  if (second && second.fit === best.fit) {
    const [one, other] = [best, second].map(({ sample }) => JSON.stringify(sample.dialect.delimiter));
    throw new InputError(`${url}: the delimiter could be ${one} or ${other}. Name it, as in { delimiter: ${one} }`);
  }
  return (best ?? { sample: samples[0] }).sample;
}

function commonWidth(rows: Row[]): number {
  return commonest(rows.map((row) => row.fields.length));
}

/** The rows that are as wide as the header, less those that are not. */
function fitOf(rows: Row[]): number {
  const table = rows.slice(countTitles(rows));
  const fitting = table.filter((row) => row.flaw === undefined && row.fields.length === table[0].fields.length);
  // A first line that splits is better evidence than lines below it, which may be values that hold the character.
  return 2 * fitting.length - table.length + (rows[0].fields.length > 1 && table[0] === rows[0] ? 0 : -0.5);
}
