import type { Bill } from '../cost.ts';
import type { JobProgress } from '../progress.ts';
import { formatCount, formatDuration, formatQuantity, formatUsd, plural } from '../wording.ts';
import { alignColumns, type Colors } from './style.ts';

interface RunSummary {
  state: 'succeeded' | 'failed' | 'cancelled';
  platform: 'local' | 'lambda';
  durationMs: number;
  progress: JobProgress;
  usd: number;
}

/** A run's last line: the time, the tasks and the estimated cost. */
export function summaryLine({ state, platform, durationMs, progress, usd }: RunSummary, colors: Colors): string {
  const outcome = {
    succeeded: `${colors.green('Done')} in`,
    failed: `${colors.red('Failed')} after`,
    cancelled: `${colors.yellow('Cancelled')} after`,
  }[state];
  const share = state === 'succeeded' ? '' : `${formatCount(progress.done)} of `;
  const work = [`${share}${plural(progress.tasks, 'task')} in ${plural(progress.stages.length, 'stage')}`];
  if (progress.retried > 0) work.push(`${formatCount(progress.retried)} retried`);
  if (progress.skippedRecords > 0) work.push(colors.yellow(`${plural(progress.skippedRecords, 'bad record')} skipped`));
  const cost = platform === 'local' ? 'On Lambda it would have cost an estimated' : 'Estimated cost:';
  return `${outcome} ${formatDuration(durationMs)}: ${work.join(', ')}. ${cost} ${formatUsd(usd)}.`;
}

export function billLines({ items, usd }: Bill): string[] {
  const rows = items.map((item) => [item.name, formatQuantity(item.quantity), item.unit, formatUsd(item.usd)]);
  return alignColumns([...rows, ['Total, estimated', '', '', formatUsd(usd)]], [1]);
}
