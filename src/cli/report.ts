import type { Command } from 'commander';
import { type PlatformOptions, withExamples, withOptionalJobId } from './options.ts';
import { eventsSoFar, findJob, withClient } from './support/client.ts';
import { printLines } from './support/output.ts';
import { prepareReportFile, writeReport } from './support/report-file.ts';

export function addReportCommand(program: Command): void {
  const command = program
    .command('report')
    .summary("write a job's report page")
    .description(
      'Writes the report of a job that has ended or is still running, and prints the name of the file. The page is ' +
        'one file with the stage graph, the task timeline, skew and stragglers, the errors and the bill.',
    );
  withOptionalJobId(command)
    .option('-o, --output <file>', '.html for people, .json for programs (default: ID.html)')
    .action(report);
  withExamples(command, 'fanfold report', 'fanfold report ID --on lambda --output run.json');
}

function report(id: string | undefined, options: PlatformOptions & { output?: string }): Promise<void> {
  return withClient(options, async (client) => {
    const job = await findJob(client, id);
    const path = options.output ?? `${job.id}.html`;
    prepareReportFile(path);
    await writeReport(path, job, options.on, await eventsSoFar(client, job.id));
    await printLines([path]);
  });
}
