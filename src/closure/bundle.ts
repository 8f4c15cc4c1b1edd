import { createHash } from 'node:crypto';
import { realpathSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { UsageError } from '../errors.ts';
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
  const { linkJob } = await import('./compile/link.ts');
  const { unit } = await linkJob(dirname(path), basename(path));
  return withHash(encodeBundle([unit]));
}
