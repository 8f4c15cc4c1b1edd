import type { Command } from 'commander';
import { logText } from '../report/terminal/log-lines.ts';
import { colorsFor } from '../report/terminal/style.ts';
import { type PlatformOptions, withExamples, withOptionalJobId } from './options.ts';
import { findJob, withClient } from './support/client.ts';
import { print } from './support/output.ts';

export function addLogsCommand(program: Command): void {
  const command = program
    .command('logs')
    .summary('print what a job printed')
    .description("Prints what a job's driver and tasks printed. A task's lines are labelled with stage and partition.");
  withOptionalJobId(command).option('-f, --follow', 'go on until the job ends').action(printLogs);
  withExamples(command, 'fanfold logs', 'fanfold logs ID --on lambda --follow');
}

function printLogs(id: string | undefined, options: PlatformOptions & { follow?: boolean }): Promise<void> {
  return withClient(options, async (client) => {
    const job = await findJob(client, id);
    const colors = colorsFor(process.stdout);
    for await (const batch of client.events(job.id, { follow: options.follow ?? false })) {
      const text = batch.map((event) => (event.type === 'log' ? logText(event, colors) : '')).join('');
      if (text && !(await print(text))) return;
    }
  });
}
