import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';

export const HISTORY_SIZE = 1000;

/** Newest first, as readline wants it. */
export function readHistory(file: string): string[] {
  if (!existsSync(file)) return [];
  const lines = readFileSync(file, 'utf8').split('\n').filter(Boolean);
  const kept = lines.slice(-HISTORY_SIZE);
  if (lines.length > 2 * HISTORY_SIZE) writeFileSync(file, `${kept.join('\n')}\n`);
  return kept.reverse();
}

/** Appending lets several shells share the file. */
export function addToHistory(file: string, line: string): void {
  if (line.trim()) appendFileSync(file, `${line}\n`, { mode: 0o600 });
}
