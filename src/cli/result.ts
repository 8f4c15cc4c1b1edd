import type { Command } from 'commander';
import { FanfoldError } from '../errors.ts';
import { type PlatformOptions, withExamples, withOptionalJobId } from './options.ts';
import { findJob, isUnderWay, waitForEnd, withClient } from './support/client.ts';
import { note } from './support/output.ts';
import { printResult } from './support/print-result.ts';

export function addResultCommand(program: Command): void {
  const command = program
    .command('result')
    .summary('wait for a job and print its result')
    .description('Waits for a job to end, and prints its result as `run` does. Ctrl-C ends the wait, not the job.');
  withOptionalJobId(command).action(awaitResult);
  withExamples(command, 'id=$(fanfold run --detach job.ts)', 'fanfold result $id > result.json');
}

function awaitResult(id: string | undefined, options: PlatformOptions): Promise<void> {
  return withClient(options, async (client) => {
    let job = await findJob(client, id);
    if (isUnderWay(job)) {
      note(`Waiting for job ${job.id}.`);
      job = await waitForEnd(client, job.id);
    }
    if (job.state === 'succeeded') return printResult(await client.result(job.id));
    throw new FanfoldError(`Job ${job.id} has no result (${job.state}). ${job.error?.message ?? ''}`.trimEnd());
  });
}
