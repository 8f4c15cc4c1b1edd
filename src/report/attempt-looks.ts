import type { AttemptRecord } from './attempts.ts';

/** How the timeline tells attempts apart, the rarer last. Each is also the name of a colour in the page's styles. */
export const LOOKS = { task: 'Task', abandoned: 'Abandoned', retry: 'Retry', backup: 'Backup', failed: 'Failed' };

export function lookOf({ result, reason }: AttemptRecord): keyof typeof LOOKS {
  if (result === 'failed') return 'failed';
  if (reason === 'backup') return 'backup';
  if (result === 'lost') return 'abandoned';
  return reason === 'first' ? 'task' : 'retry';
}
