import type { FileInput } from '../file-format.ts';
import { byteOrderMark } from '../text/encoding.ts';
import { findLineStart } from '../text/lines.ts';
import { slicesOf } from '../text/text-input.ts';
import { type Dialect, parseRows } from './parser.ts';

const FIRST_LOOK_BACK = 4 << 10;

/**
 * The first offset from `offset` on where a row starts, found without reading the file from its beginning.
 *
 * A line starts either a row or in the middle of a quoted field. So go back a little and parse under both readings.
 * Where they agree, that is the answer. A reading that meets an unclosed or overlong row is dropped: were it the true
 * one, the task that owns that row would fail the job. If two answers remain, go back further, in the end to the header.
 */
export function findRowStart(
  file: FileInput,
  offset: number,
  dialect: Dialect,
  headLines: number,
  limit: number,
): number {
  const bodyStart = afterLines(file, headLines);
  const follow = (from: number, opening: string) => {
    if (from >= offset && opening === '') return from;
    for (const rows of parseRows(latin1(file, from, opening), dialect, { bytes: limit, encoding: 'latin1' })) {
      for (const { end, flaw } of rows) {
        if (flaw === 'unclosed' || flaw === 'too-long') return undefined;
        if (from + end - opening.length >= offset) return from + end - opening.length;
      }
    }
    return file.size;
  };
  for (let back = FIRST_LOOK_BACK; offset - back > bodyStart; back *= 4) {
    const from = findLineStart(file, offset - back, undefined, limit);
    const outside = follow(from, '');
    const inside = dialect.quote === '' ? undefined : follow(from, dialect.quote);
    if (outside === undefined || inside === undefined || outside === inside) return outside ?? inside ?? file.size;
  }
  return follow(bodyStart, '') ?? file.size;
}

function afterLines(file: FileInput, lines: number): number {
  if (lines === 0) return byteOrderMark(file.read(0, 3))?.length ?? 0;
  let passed = 0;
  // Without quotes, each row is one line.
  const plain = { delimiter: ',', quote: '', escape: '' };
  for (const rows of parseRows(latin1(file, 0, ''), plain, { bytes: Infinity, encoding: 'latin1' })) {
    if (passed + rows.length >= lines) return rows[lines - passed - 1].end;
    passed += rows.length;
  }
  return file.size;
}

/** A character a byte, so that positions in the text are offsets in the file. */
function* latin1(file: FileInput, from: number, opening: string): Iterable<string> {
  if (opening !== '') yield opening;
  for (const slice of slicesOf(file, from)) yield slice.toString('latin1');
}
