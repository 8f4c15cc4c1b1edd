import type { Command } from 'commander';
import type { JobStatus } from '../job/client.ts';
import { alignColumns, colorsFor, shorten } from '../report/terminal/style.ts';
import { formatCount } from '../report/wording.ts';
import { type PlatformOptions, wholeNumber, withExamples, withPlatformOptions } from './options.ts';
import { withClient } from './support/client.ts';
import { durationText, invocationText, startText, stateText } from './support/job-text.ts';
import { note, printLines } from './support/output.ts';

interface JobsOptions extends PlatformOptions {
  limit: number;
  json?: boolean;
}

export function addJobsCommand(program: Command): void {
  const command = program
    .command('jobs')
    .summary('list recent jobs')
    .description('Lists the jobs of this machine, or of a stack, the newest first.');
  withPlatformOptions(command)
    .option('-n, --limit <n>', 'the most jobs to list', wholeNumber(), 20)
    .option('--json', 'print JSON')
    .action(listJobs);
  withExamples(command, 'fanfold jobs', 'fanfold jobs --on lambda --limit 5 --json');
}

function listJobs(options: JobsOptions): Promise<void> {
  return withClient(options, async (client) => {
    const jobs = await client.list(options.limit);
    if (options.json) await printLines([JSON.stringify(jobs)]);
    else if (jobs.length > 0) await printLines(table(jobs));
    else note('There are no jobs yet. Start one with: fanfold run job.ts');
  });
}

function table(jobs: JobStatus[]): string[] {
  const colors = colorsFor(process.stdout);
  const rows = jobs.map((job) => [
    job.id,
    stateText(job.state, colors),
    startText(job),
    durationText(job),
    `${formatCount(job.progress.done)}/${formatCount(job.progress.tasks)}`,
    shorten(invocationText(job), 60),
  ]);
  return alignColumns([['ID', 'STATE', 'STARTED', 'TIME', 'TASKS', 'JOB'].map(colors.dim), ...rows], [3, 4]);
}
