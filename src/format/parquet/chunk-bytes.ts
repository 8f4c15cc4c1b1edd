import type { FileInput } from '../file-format.ts';
import type { ChunkBytes } from './column-reader.ts';

interface Range {
  start: number;
  end: number;
}

/** Fetches a row group's columns at once if they fit in `budget` bytes, and otherwise each through a window. */
export function fetchChunks(file: FileInput, ranges: Range[], budget: number): ChunkBytes[] {
  const total = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
  if (total > budget) {
    const windowBytes = Math.max(1 << 20, Math.floor(budget / ranges.length));
    return ranges.map((range) => ({ url: file.url, ...range, read: windowed(file, range.end, windowBytes) }));
  }
  const runs = joinNeighbours(ranges).map((run) => ({ ...run, read: windowed(file, run.end, Infinity, run.start) }));
  return ranges.map((range) => {
    const { read } = runs.find((run) => run.start <= range.start && range.end <= run.end) as (typeof runs)[number];
    return { url: file.url, ...range, read };
  });
}

function joinNeighbours(ranges: Range[]): Range[] {
  const runs: Range[] = [];
  for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = runs.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else runs.push({ start, end });
  }
  return runs;
}

/** Reads through a buffer, which is filled from `from` if that is given, and else from where a read starts. */
function windowed(file: FileInput, stop: number, windowBytes: number, from?: number): ChunkBytes['read'] {
  let base = 0;
  let window = Buffer.alloc(0);
  return (start, end) => {
    if (start < base || end > base + window.length) {
      base = from ?? start;
      window = Buffer.allocUnsafeSlow(Math.max(end, Math.min(stop, base + windowBytes)) - base);
      let filled = 0;
      for (const chunk of file.chunks(base, base + window.length)) filled += chunk.copy(window, filled);
    }
    return window.subarray(start - base, end - base);
  };
}
