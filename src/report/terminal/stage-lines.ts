import type { StageProgress } from '../progress.ts';
import { formatBytes, formatCount, formatDuration, plural, stageSite, stageTitle } from '../wording.ts';
import { type Colors, oneLine, shorten } from './style.ts';

/** One line that needs no terminal: for a stage that ended, or for one that is taking its time. */
export function stageLine(stage: StageProgress, now: number, colors: Colors): string {
  const tasks = stage.state === 'succeeded' ? plural(stage.tasks, 'task') : `${doneOfAll(stage)} tasks`;
  const figures = [tasks, ...activity(stage), formatDuration((stage.endedAt ?? now) - stage.startedAt)];
  const state = {
    running: 'running',
    succeeded: colors.green('done'),
    failed: colors.red('failed'),
    stopped: colors.yellow('stopped'),
  }[stage.state];
  return `Stage ${stage.id} ${state}: ${figures.join(', ')}  ${colors.dim(describe(stage))}`;
}

/** A running stage's live bar, at most `width` columns wide. */
export function stageBar(stage: StageProgress, width: number, colors: Colors): string {
  const label = `Stage ${stage.id} `;
  const cells = width >= 100 ? 24 : width >= 70 ? 16 : 8;
  const done = Math.floor((cells * stage.done) / Math.max(1, stage.tasks));
  const running = Math.min(cells - done, Math.ceil((cells * stage.running) / Math.max(1, stage.tasks)));
  const bar = colors.green('█'.repeat(done)) + colors.cyan('▒'.repeat(running));
  const rest = colors.dim('·'.repeat(cells - done - running));

  const room = width - label.length - cells;
  const figures = shorten(` ${[doneOfAll(stage), ...activity(stage)].join(', ')}`, room);
  const title = room - figures.length > 10 ? shorten(`  ${describe(stage)}`, room - figures.length) : '';
  return label + bar + rest + figures + colors.dim(title);
}

function doneOfAll(stage: StageProgress): string {
  return `${formatCount(stage.done)}/${formatCount(stage.tasks)}`;
}

function activity(stage: StageProgress): string[] {
  return [
    stage.state === 'running' && `${formatCount(stage.running)} running`,
    stage.retried > 0 && `${formatCount(stage.retried)} retried`,
    stage.backups > 0 && plural(stage.backups, 'backup'),
    stage.throttled > 0 && `${formatCount(stage.throttled)} throttled`,
    stage.bytesIn > 0 && `${formatBytes(stage.bytesIn)} in`,
    stage.bytesOut > 0 && `${formatBytes(stage.bytesOut)} out`,
    stage.spilledBytes > 0 && `${formatBytes(stage.spilledBytes)} spilled`,
  ].filter((figure) => figure !== false);
}

function describe(stage: StageProgress): string {
  const site = stageSite(stage);
  return oneLine(site ? `${stageTitle(stage)} (${site})` : stageTitle(stage));
}
