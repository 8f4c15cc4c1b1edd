import type { JobState, JobStatus } from '../../job/client.ts';
import { type Colors, oneLine } from '../../report/terminal/style.ts';
import { formatDuration } from '../../report/wording.ts';
import { isUnderWay } from './client.ts';

const STATE_COLORS = {
  starting: 'cyan',
  running: 'cyan',
  succeeded: 'green',
  failed: 'red',
  lost: 'red',
  cancelled: 'yellow',
} as const;

export function stateText(state: JobState, colors: Colors): string {
  return colors[STATE_COLORS[state]](state);
}

export function invocationText({ name, args }: JobStatus): string {
  return oneLine([name, ...args].join(' '));
}

/** In local time, as `2026-12-20 14:05:09`. */
export function startText({ createdAt }: JobStatus): string {
  const offsetMs = new Date(createdAt).getTimezoneOffset() * 60_000;
  return new Date(createdAt - offsetMs).toISOString().slice(0, 19).replace('T', ' ');
}

export function durationText(job: JobStatus): string {
  const endedAt = isUnderWay(job) ? Date.now() : job.endedAt;
  return endedAt === undefined ? '' : formatDuration(Math.max(0, endedAt - job.createdAt));
}
