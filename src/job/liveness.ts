import { existsSync, readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import type { Standing } from './records.ts';

export const HEARTBEAT_MS = 5000;
const LONGEST_SILENCE_MS = 12 * HEARTBEAT_MS;
/** Lambda queues an asynchronous invoke while the account is throttled, and tries it again at most 5 minutes apart. */
const LONGEST_START_MS = 10 * 60_000;
/** Allows for clocks that differ. */
const DEADLINE_SLACK_MS = 10_000;

export function thisProcess(): Standing['process'] {
  return { host: hostname(), pid: process.pid };
}

/** Why the job has no coordinator although it should; `undefined` when it has one, or needs none. */
export function causeOfLoss({ state, savedAt, process, deadline = Infinity }: Standing): string | undefined {
  const now = Date.now();
  if (state === 'starting') return now - savedAt > LONGEST_START_MS ? 'never started' : undefined;
  if (state !== 'running') return undefined;
  if (process?.host === hostname() && !isRunning(process.pid)) return `(process ${process.pid}) died`;
  const isSilent = now - savedAt > LONGEST_SILENCE_MS || now > deadline + DEADLINE_SLACK_MS;
  return isSilent ? `has been silent since ${new Date(savedAt).toISOString()}` : undefined;
}

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // Where nothing reaps orphans, as in many containers, a dead process stays as a zombie.
    return !existsSync('/proc/self/stat') || !/\) Z [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
