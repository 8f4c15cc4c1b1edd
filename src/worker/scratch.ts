import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

/** Removes a directory that a dying task may still be writing to. */
export function removeDirectory(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 3, retryDelay: 10 });
}

export function emptyDirectory(path: string): void {
  for (const name of readdirSync(path)) removeDirectory(join(path, name));
}
