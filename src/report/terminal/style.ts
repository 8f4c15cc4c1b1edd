import { stripVTControlCharacters } from 'node:util';
import picocolors from 'picocolors';

/** The part of `process.stderr` and `process.stdout` that is used here. */
export interface Screen {
  write(text: string): unknown;
  isTTY?: boolean;
  columns?: number;
  rows?: number;
}

export type Colors = ReturnType<typeof picocolors.createColors>;

export function isInteractive(screen: Screen): boolean {
  return screen.isTTY === true && process.env.TERM !== 'dumb';
}

export function colorsFor(screen: Screen): Colors {
  return picocolors.createColors(isInteractive(screen) && !process.env.NO_COLOR);
}

/** Makes text safe for one row: names and messages may hold line breaks and escape sequences. */
export function oneLine(text: string): string {
  return stripVTControlCharacters(text).replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
}

export function widthOf(colored: string): number {
  return stripVTControlCharacters(colored).length;
}

export function shorten(text: string, width: number): string {
  return text.length <= width ? text : `${text.slice(0, Math.max(0, width - 1))}…`;
}

/** Lines up rows in columns. `rightAligned` lists the columns that hold numbers. */
export function alignColumns(rows: string[][], rightAligned: number[] = []): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, widthOf(cell));
  }
  const pad = (cell: string, column: number) => {
    const padding = ' '.repeat(widths[column] - widthOf(cell));
    return rightAligned.includes(column) ? padding + cell : cell + padding;
  };
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}
