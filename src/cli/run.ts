import type { Command } from 'commander';
import {
  type PlanOptions,
  positiveNumber,
  type WatchOptions,
  type WorkerOptions,
  withExamples,
  withJobArguments,
  withPlatformOptions,
  withWatchOptions,
  withWorkerOptions,
} from './options.ts';
import { withClient } from './support/client.ts';
import { launchAndWatch } from './support/watch.ts';

interface RunOptions extends PlanOptions, WorkerOptions, WatchOptions {
  timeout?: number;
  maxCost?: number;
}

export function addRunCommand(program: Command): void {
  const command = program
    .command('run')
    .summary('run a job and print its result')
    .description(
      'Runs a job. Its return value is the only thing on stdout: JSON, unless stdout is a terminal. Progress and ' +
        'what the job prints go to stderr. Exit status: 0 done, 1 failed, 2 wrong usage, 130 interrupted.',
    );
  withWorkerOptions(withJobArguments(withPlatformOptions(command)))
    .option('--timeout <seconds>', 'stop the job after this long', positiveNumber)
    .option('--max-cost <usd>', 'stop the job when its estimated cost passes this', positiveNumber);
  withWatchOptions(command).action(run);
  withExamples(
    command,
    'fanfold run job.ts input.txt > result.json',
    'fanfold run job.ts --report run.html -- --an-option-of-the-job',
    'fanfold run --on lambda --max-cost 5 job.ts s3://bucket/logs',
  );
}

async function run(file: string, args: string[], options: RunOptions): Promise<void> {
  const settings = {
    args,
    workers: options.workers,
    memoryMb: options.memory,
    parallelism: options.parallelism,
    timeoutSeconds: options.timeout,
    maxCostUsd: options.maxCost,
    files: options.file,
    detach: options.detach,
  };
  await withClient(options, (client) => launchAndWatch(client, options, () => client.start(file, settings)));
}
