import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { FanfoldError, UsageError } from '../errors.ts';

const COMMANDS: ((program: Command) => void)[] = [];

/** Runs the command that `args` name, and sets the process's exit status. */
export async function main(args: string[]): Promise<void> {
  const program = new Command('fanfold').description(manifest.description).version(manifest.version).exitOverride();
  for (const addCommand of COMMANDS) addCommand(program);
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
    else if (error instanceof FanfoldError) {
      process.stderr.write(`error: ${error.message}\n`);
      process.exitCode = error instanceof UsageError ? 2 : 1;
    } else throw error;
  }
}
