import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, statSync } from 'node:fs';
import { readdir, rm, stat, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { builtFile } from '../built-file.ts';
import { cacheDirectory } from '../cache-directory.ts';
import { FanfoldError, messageOf } from '../errors.ts';
import { EXPIRY_DAYS, Layout } from '../job/layout.ts';
import type { Ticket } from '../job/platform.ts';

const DAY_MS = 24 * 60 * 60 * 1000;

/** The directory that stands for the bucket. It holds the user's code and data, so only the user may enter it. */
export function localRoot(): string {
  const root = resolve(process.env.FANFOLD_HOME || cacheDirectory('home'));
  try {
    mkdirSync(root, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw new FanfoldError(`Cannot keep jobs in ${root}: ${messageOf(error)}. Set FANFOLD_HOME to another directory.`);
  }
  return root;
}

/** Starts a coordinator that outlives this process. */
export async function launchDetached(root: string, { jobId, leg }: Ticket, cwd = process.cwd()): Promise<void> {
  if (!existsSync(cwd)) throw new FanfoldError(`Job ${jobId} ran in ${cwd}, which no longer exists.`);
  const child = spawn(process.execPath, [builtFile('local-coordinator.js'), jobId, String(leg)], {
    cwd,
    env: { ...process.env, FANFOLD_HOME: root },
    stdio: 'ignore',
    detached: true,
    windowsHide: true,
  });
  await once(child, 'spawn');
  child.unref();
}

/** Does what the bucket's lifecycle rules do, at most once a day. */
export async function expireOldData(root: string): Promise<void> {
  const stamp = join(root, 'last-expiry');
  if (Date.now() - (statSync(stamp, { throwIfNoEntry: false })?.mtimeMs ?? 0) < DAY_MS) return;
  await writeFile(stamp, '');
  const prefixes = Object.entries(EXPIRY_DAYS).map(([prefix, days]) => [join(root, prefix), days] as const);
  for (const [directory, days] of [...prefixes, [new Layout(root).jobIndex, EXPIRY_DAYS.jobs] as const]) {
    for (const name of (await readdir(directory).catch(unlessMissing)) ?? []) {
      const path = join(directory, name);
      if (await isOlder(path, Date.now() - days * DAY_MS)) await rm(path, { recursive: true, force: true });
    }
  }
}

/** Whether nothing here, however deep, has changed since then. */
async function isOlder(path: string, time: number): Promise<boolean> {
  const stats = await stat(path).catch(unlessMissing);
  if (!stats || stats.mtimeMs >= time) return false;
  if (!stats.isDirectory()) return true;
  for (const name of (await readdir(path).catch(unlessMissing)) ?? []) {
    if (!(await isOlder(join(path, name), time))) return false;
  }
  return true;
}

function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
}
