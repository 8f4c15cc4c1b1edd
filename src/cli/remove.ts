import type { Command } from 'commander';
import { type StackOptions, withExamples, withStackOptions } from './options.ts';

export function addRemoveCommand(program: Command): void {
  const command = program
    .command('remove')
    .summary('take the stack away')
    .description(
      "Deletes the stack, with its jobs' records. It refuses while a job runs, or while the bucket holds published " +
        'jobs, checkpoints or any other data of yours.',
    )
    .option('--force', "delete all that the stack's bucket holds, and do not wait for jobs")
    .action(async (options: StackOptions & { force?: boolean }) => {
      const { removeStack } = await import('../service/stack/remove.ts');
      const { name, region } = await removeStack(options);
      process.stderr.write(`Removed ${name} from ${region}.\n`);
    });
  withExamples(withStackOptions(command), 'fanfold remove', 'fanfold remove --stage big --force');
}
