import type { StageProgress } from '../progress.ts';
import { formatBytes, formatCount, formatDuration, plural, stageSite, stageTitle } from '../wording.ts';
import { type Colors, oneLine, shorten, widthOf } from './style.ts';

/** One line that needs no terminal: for a stage that ended, or for one that is taking its time. */
export function stageLine(stage: StageProgress, now: number, colors: Colors, width = Infinity): string {
  const tasks = stage.state === 'succeeded' ? plural(stage.tasks, 'task') : `${doneOfAll(stage)} tasks`;
  const figures = [tasks, ...activity(stage), formatDuration((stage.endedAt ?? now) - stage.startedAt)];
  const state = {
    running: 'running',
    succeeded: colors.green('done'),
    failed: colors.red('failed'),
    stopped: colors.yellow('stopped'),
  }[stage.state];
  return withDescription(`Stage ${stage.id} ${state}: ${figures.join(', ')}`, stage, width, colors);
}

/** A running stage's live bar, at most `width` columns wide. */
export function stageBar(stage: StageProgress, width: number, colors: Colors): string {
  const label = `Stage ${stage.id} `;
  const cells = width >= 100 ? 24 : width >= 70 ? 16 : 8;
  const done = Math.floor((cells * stage.done) / Math.max(1, stage.tasks));
  const running = Math.min(cells - done, Math.ceil((cells * stage.running) / Math.max(1, stage.tasks)));
  const bar = colors.green('█'.repeat(done)) + colors.cyan('▒'.repeat(running));
  const rest = colors.dim('·'.repeat(cells - done - running));

  const figures = shorten(` ${[doneOfAll(stage), ...activity(stage)].join(', ')}`, width - label.length - cells);
  return withDescription(label + bar + rest + figures, stage, width, colors);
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

/** Adds the fullest description of the stage that fits. */
function withDescription(line: string, stage: StageProgress, width: number, colors: Colors): string {
  const room = width - widthOf(line) - 2;
  const site = stageSite(stage);
  const titles = [stageTitle(stage), stageTitle(stage, 3), stage.operators.at(-1)?.name ?? stage.kind];
  const choices = site ? [...titles.map((title) => `${title} (${site})`), site] : titles;
  const description = choices.map(oneLine).find((choice) => choice.length <= room);
  return description ? `${line}  ${colors.dim(description)}` : line;
}
