import { InputError } from '../../errors.ts';
import type { Row } from './parser.ts';

const NUMBER = /^\s*[-+]?\d[\d.,]*\s*$/;

/** On a tie, the larger. */
export function commonest(values: number[]): number {
  const count = (wanted: number) => values.filter((value) => value === wanted).length;
  return [...new Set(values)].sort((a, b) => count(b) - count(a) || b - a)[0];
}

const isFilled = (field: string) => field.trim() !== '';
const isNumber = (field: string) => NUMBER.test(field);
const filledCells = (row: Row) => row.fields.filter(isFilled).length;
const extent = (row: Row) => row.fields.findLastIndex(isFilled) + 1;
const blankBefore = (rows: Row[], index: number) => rows[index].line > rows[index - 1].line + rows[index - 1].lines;

/**
 * How many of a file's first rows stand above its table: those with a single cell, and narrow ones that a blank row
 * parts from it.
 */
export function countTitles(rows: Row[]): number {
  const table = rows.filter((row) => filledCells(row) > 1);
  if (table.length === 0) return 0;
  const margin = Math.min(...table.map((row) => row.fields.findIndex(isFilled)));
  const width = commonest(table.map(extent));
  const firstFull = rows.findIndex((row) => extent(row) >= width);
  if (firstFull > 0 && blankBefore(rows, firstFull) && !rows[firstFull].fields.some(isNumber)) return firstFull;
  return rows.findIndex((row) => extent(row) > margin + 1);
}

/** The header among a file's first rows. Throws where a title cannot be told from a header. */
export function findHeader(rows: Row[], delimiter: string, url: string): Row {
  const titles = countTitles(rows);
  // A stray quote in a title swallows the lines below it. The caller reports a flawed header.
  const runaway = rows.slice(0, titles).find((row) => row.flaw && row.lines > 1);
  if (runaway) return runaway;
  const isDoubtful = titles === 0 ? mayBeTitle(rows) : mayBeHeader(rows, titles, delimiter);
  if (!isDoubtful) return rows[titles];
  const [upper, lower] = titles === 0 ? rows : rows.slice(titles - 1);
  throw new InputError(
    `${url}: line ${upper.line} could be the header, or a title above a header on line ${lower.line}. ` +
      `Say which with { skipLines: ${upper.line - 1} } or { skipLines: ${lower.line - 1} }, ` +
      `and give delimiter if it is not ${JSON.stringify(delimiter)}`,
  );
}

/** A first row as wide as the table, set apart, above names that are themselves above numbers. */
function mayBeTitle(rows: Row[]): boolean {
  if (rows.length < 3 || !blankBefore(rows, 1) || blankBefore(rows, 2)) return false;
  return rows[1].fields.every((field) => isFilled(field) && !isNumber(field)) && rows[2].fields.some(isNumber);
}

/** What looks like a title may head one column whose values hold the delimiter, as `1,5` and `Smith, Ann` do. */
function mayBeHeader(rows: Row[], titles: number, delimiter: string): boolean {
  const [title, header] = rows.slice(titles - 1);
  if (header.fields.filter(isFilled).every(isNumber)) return true;
  if (blankBefore(rows, titles) || titles > 1) return false;
  const isProse = header.fields.length === 2 && header.fields[1].startsWith(' ');
  // Unquoted, a comma cannot stand in a value, and the other delimiters can.
  const isName = (delimiter !== ',' && title.fields.length === 1 ? /^\S+$/ : /^\p{Ll}\S*$/u).test(
    title.fields[0].trim(),
  );
  const namesNumbers = !header.fields.some(isNumber) && rows[titles + 1]?.fields.some(isNumber);
  return (isProse || isName || header.fields.some(isNumber)) && !namesNumbers;
}
