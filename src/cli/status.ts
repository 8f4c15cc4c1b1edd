import type { Command } from 'commander';
import type { JobStatus } from '../job/client.ts';
import { stageLine } from '../report/terminal/stage-lines.ts';
import { alignColumns, colorsFor, shorten } from '../report/terminal/style.ts';
import { formatCount, plural } from '../report/wording.ts';
import { type PlatformOptions, withExamples, withOptionalJobId } from './options.ts';
import { commandFor, findJob, isUnderWay, resumeHint, withClient } from './support/client.ts';
import { durationText, invocationText, startText, stateText } from './support/job-text.ts';
import { printLines } from './support/output.ts';

const MOST_STAGES = 20;
const MOST_RESULT_CHARACTERS = 400;
/** When the actions gave the driver more than this, its result is likely too large to fetch just for a glance. */
const SMALL_RESULT_BYTES = 1e6;

export function addStatusCommand(program: Command): void {
  const command = program
    .command('status')
    .summary("show a job's state and progress")
    .description("Shows a job's state, the progress of its stages, and its error or the start of its result.");
  withOptionalJobId(command).option('--json', 'print JSON').action(showStatus);
  withExamples(command, 'fanfold status', 'fanfold status ID --on lambda --json');
}

function showStatus(id: string | undefined, options: PlatformOptions & { json?: boolean }): Promise<void> {
  return withClient(options, async (client) => {
    const job = await findJob(client, id);
    const json = hasSmallResult(job) ? (await client.result(job.id)).json : undefined;
    if (options.json) await printLines([JSON.stringify({ ...job, result: json && JSON.parse(json) })]);
    else await printLines([...facts(job), ...stages(job), ...outcome(job, json, options)]);
  });
}

function hasSmallResult({ state, progress }: JobStatus): boolean {
  const collected = progress.stages.reduce((sum, stage) => sum + (stage.kind === 'result' ? stage.bytesOut : 0), 0);
  return state === 'succeeded' && collected <= SMALL_RESULT_BYTES;
}

function facts(job: JobStatus): string[] {
  const { done, tasks, running, retried, skippedRecords } = job.progress;
  const counts = [`${formatCount(done)} of ${formatCount(tasks)} done`];
  if (running > 0 && isUnderWay(job)) counts.push(`${formatCount(running)} running`);
  if (retried > 0) counts.push(`${formatCount(retried)} retried`);
  if (skippedRecords > 0) counts.push(`${plural(skippedRecords, 'bad record')} skipped`);
  return alignColumns([
    ['Id', job.id],
    ['Job', invocationText(job)],
    ['State', stateText(job.state, colorsFor(process.stdout))],
    ['Started', startText(job)],
    ['Time', durationText(job) || 'unknown'],
    ['Tasks', counts.join(', ')],
  ]);
}

function stages({ progress, endedAt }: JobStatus): string[] {
  if (progress.stages.length === 0) return [];
  const colors = colorsFor(process.stdout);
  const lines = progress.stages.slice(-MOST_STAGES).map((stage) => {
    // The coordinator of a lost job never said that its stages had stopped.
    const state = stage.state === 'running' && endedAt !== undefined ? 'stopped' : stage.state;
    return stageLine({ ...stage, state }, endedAt ?? Date.now(), colors);
  });
  const earlier = progress.stages.length - lines.length;
  return earlier > 0 ? ['', `(${plural(earlier, 'earlier stage')})`, ...lines] : ['', ...lines];
}

function outcome(job: JobStatus, json: string | undefined, options: PlatformOptions): string[] {
  if (isUnderWay(job)) return ['', `To wait for its result: ${commandFor('result', job.id, options)}`];
  if (job.state !== 'succeeded') {
    const reason = job.error ? [job.error.message] : [];
    return ['', ...reason, ...resumeHint(job.id, job.error, options)];
  }
  const start = json === undefined ? [] : [`Result: ${shorten(json, MOST_RESULT_CHARACTERS)}`];
  if (json !== undefined && json.length <= MOST_RESULT_CHARACTERS) return ['', ...start];
  return ['', ...start, `To get the whole result: ${commandFor('result', job.id, options)}`];
}
