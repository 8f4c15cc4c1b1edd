import type { Command } from 'commander';
import { planLines } from '../report/terminal/plan-lines.ts';
import { colorsFor } from '../report/terminal/style.ts';
import { type PlanOptions, withExamples, withJobArguments } from './options.ts';
import { printLines } from './support/output.ts';

export function addExplainCommand(program: Command): void {
  const command = program
    .command('explain')
    .summary("print the stages of a job's first action, without running tasks")
    .description(
      "Runs a job's driver on this machine up to its first action, and prints that action's stages and shuffles. " +
        'Inputs are listed to count their partitions. No task runs.',
    );
  withJobArguments(command).action(explain);
  withExamples(command, 'fanfold explain job.ts input.txt', 'fanfold explain --parallelism 8 job.ts s3://bucket/logs');
}

async function explain(file: string, args: string[], { parallelism, file: files }: PlanOptions): Promise<void> {
  const { firstStage } = await import('../library/explain.ts');
  const stage = await firstStage(file, { args, parallelism, files });
  await printLines(stage ? planLines(stage, colorsFor(process.stdout)) : ['The job ended without running a stage.']);
  // The driver was left in the middle, and may hold timers or sockets.
  process.exit();
}
