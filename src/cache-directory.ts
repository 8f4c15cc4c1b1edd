import { homedir } from 'node:os';
import { join } from 'node:path';

/** A directory of this name in the user's cache. */
export function cacheDirectory(name: string): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'fanfold', name);
}
