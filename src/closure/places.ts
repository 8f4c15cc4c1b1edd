import type { PlaceTable } from './bundle-format.ts';

export function lineStarts(text: string): number[] {
  const starts = [0];
  for (const { index, 0: ending } of text.matchAll(/\r\n|[\n\r\u2028\u2029]/g)) starts.push(index + ending.length);
  return starts;
}

/** The index of the last number that is at most `limit`, or -1. */
export function lastAtOrBefore(ascending: number[], limit: number): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Turns a line and column of generated code, as a stack trace gives them, into the user's `file:line`. */
export function placeFinder(code: string, table: PlaceTable): (line: number, column: number) => string | undefined {
  const starts = lineStarts(code);
  return (line, column) => table.places[lastAtOrBefore(table.offsets, starts[line - 1] + column - 1)] || undefined;
}
