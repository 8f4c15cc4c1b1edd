import { LimitError } from '../errors.ts';

/** The defaults of `maxRecordBytes`. */
export const LINE_LIMIT = 64 << 20;
export const CSV_ROW_LIMIT = 8 << 20;
export const WHOLE_FILE_LIMIT = 256 << 20;

/** Whether the text takes more than `limit` bytes as UTF-8. It counts them only when its length leaves a doubt. */
export function exceeds(text: string, limit: number): boolean {
  return text.length * 3 > limit && Buffer.byteLength(text) > limit;
}

export function tooLong(place: string, what: string, limit: number, hint = ''): LimitError {
  const size = limit % (1 << 20) === 0 ? `${limit / (1 << 20)} MiB` : `${limit} bytes`;
  return new LimitError(`${place}: the ${what} is longer than the limit of ${size} (maxRecordBytes)${hint}`);
}
