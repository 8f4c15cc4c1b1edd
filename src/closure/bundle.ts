import { createHash } from 'node:crypto';
import { realpathSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UsageError } from '../errors.ts';
import { BundleCache } from './bundle-cache.ts';
import { encodeBundle } from './bundle-format.ts';

export interface JobBundle {
  bytes: Uint8Array;
  hash: string;
}

export function withHash(bytes: Uint8Array): JobBundle {
  return { bytes, hash: createHash('sha256').update(bytes).digest('hex') };
}

/** Compiles a job, with its own modules and its packages, for the driver and for workers. */
export async function bundleJob(file: string): Promise<JobBundle> {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new UsageError(`There is no job file at ${file}.`);
  if (!/\.([cm]?[jt]s|[jt]sx)$/.test(file))
    throw new UsageError(`A job is a .ts, .mts, .js or .mjs file, and ${file} is not.`);
  const path = realpathSync(file);
  // Once built, this file names the compiler's own by their hashes. In the source it tells nothing about them.
  const self = fileURLToPath(import.meta.url);
  const cache = self.endsWith('.js') ? new BundleCache(path, self) : undefined;
  const cached = cache?.read();
  if (cached) return withHash(cached);
  const { linkJob } = await import('./compile/link.ts');
  const { unit, isSingleFile } = await linkJob(dirname(path), basename(path));
  const bytes = encodeBundle([unit]);
  if (isSingleFile) cache?.write(bytes);
  return withHash(bytes);
}
