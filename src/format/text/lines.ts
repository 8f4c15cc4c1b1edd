import type { FileInput } from '../file-format.ts';
import { exceeds, LINE_LIMIT, tooLong } from '../limits.ts';
import { slicesOf, type TextInput } from './text-input.ts';

interface LineBatch {
  lines: string[];
  /** The number of the first of them, counted from 1 in this piece. */
  first: number;
}

/** Cuts each string of a text at its delimiters. The last part of each result runs on into the next one's first. */
interface Splitter {
  split(text: string): string[];
  /** What `split` has held back. */
  rest(): string;
}

/** The lines that start in this piece. Without a `delimiter`, they end at LF, CRLF or CR. */
export function* readLines(input: TextInput, delimiter: string | undefined, limit: number): Iterable<LineBatch> {
  const boundary = (offset: number) => findLineStart(input.file, offset, delimiter, limit);
  if (!input.narrow(delimiter ?? '\r\n', boundary)) return;
  const splitter = delimiter === undefined ? lineBreakSplitter() : delimiterSplitter(delimiter);
  let first = 1;
  let open = '';
  const refuse = (index: number) =>
    tooLong(delimiter === undefined ? input.place(first + index) : input.recordPlace(first + index), 'line', limit);

  for (const text of input.text()) {
    const lines = splitter.split(text);
    const mayExceed = (open.length + text.length + (delimiter?.length ?? 0)) * 3 > limit;
    lines[0] = open + lines[0];
    open = lines.pop() as string;
    const long = mayExceed ? lines.findIndex((line) => exceeds(line, limit)) : -1;
    if (long >= 0) throw refuse(long);
    if (open.length > limit) throw refuse(lines.length);
    const count = lines.length;
    if (count > 0) yield { lines, first };
    first += count;
  }
  open += splitter.rest();
  if (exceeds(open, limit)) throw refuse(0);
  if (open !== '') yield { lines: [open], first };
}

/** The text after its first `count` lines. */
export function* dropLines(texts: Iterable<string>, count: number): Iterable<string> {
  let left = count;
  let afterReturn = false;
  for (const text of texts) {
    const lineBreak = /\r\n?|\n/g;
    lineBreak.lastIndex = afterReturn && text[0] === '\n' ? 1 : 0;
    while (left > 0 && lineBreak.test(text)) left--;
    const rest = left > 0 ? '' : text.slice(lineBreak.lastIndex);
    afterReturn = rest === '' && text.endsWith('\r');
    if (rest !== '') yield rest;
  }
}

function lineBreakSplitter(): Splitter {
  let afterReturn = false;
  return {
    split(chunk) {
      const text = afterReturn && chunk[0] === '\n' ? chunk.slice(1) : chunk;
      afterReturn = chunk.endsWith('\r');
      return text.includes('\r') ? text.split(/\r\n?|\n/) : text.split('\n');
    },
    rest: () => '',
  };
}

function delimiterSplitter(delimiter: string): Splitter {
  let held = '';
  return {
    split(chunk) {
      const parts = (held + chunk).split(delimiter);
      const last = parts[parts.length - 1];
      const kept = Math.max(0, last.length - delimiter.length + 1);
      held = last.slice(kept);
      parts[parts.length - 1] = last.slice(0, kept);
      return parts;
    },
    rest: () => held,
  };
}

/** The first offset from `offset` on where a line certainly starts, or else the file's size. */
export function findLineStart(file: FileInput, offset: number, delimiter: string | undefined, limit: number): number {
  const mark = delimiter === undefined ? undefined : Buffer.from(delimiter).toString('latin1');
  const context = 2 * (mark?.length ?? 1);
  let base = Math.max(0, offset - context);
  let window = '';
  for (const slice of slicesOf(file, base)) {
    window += slice.toString('latin1');
    const from = offset - base;
    const found = mark === undefined ? afterLineBreak(window, from) : afterDelimiter(window, mark, from, base === 0);
    if (found >= 0) return base + found;
    const dropped = Math.max(0, window.length - context);
    base += dropped;
    window = window.slice(dropped);
    if (base - offset > Math.max(limit, LINE_LIMIT)) throw tooLong(`${file.url}, offset ${offset}`, 'line', limit);
  }
  return file.size;
}

function afterLineBreak(window: string, from: number): number {
  const lineBreak = /\n|\r(?=[^\n])/g;
  lineBreak.lastIndex = Math.max(0, from - 1);
  return lineBreak.test(window) ? lineBreak.lastIndex : -1;
}

/**
 * In `a|||b`, whether `||` at the second bar ends a line depends on all that came before. A match that no earlier one
 * overlaps always does, so only those count.
 */
function afterDelimiter(window: string, mark: string, from: number, startsFile: boolean): number {
  const earliest = Math.max(from - mark.length, startsFile ? 0 : mark.length - 1);
  for (let at = window.indexOf(mark, earliest); at >= 0; at = window.indexOf(mark, at + 1)) {
    if (window.indexOf(mark, at - mark.length + 1) === at) return at + mark.length;
  }
  return -1;
}
