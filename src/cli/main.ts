import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { FanfoldError, messageOf, UsageError } from '../errors.ts';
import { addCancelCommand } from './cancel.ts';
import { addDeployCommand } from './deploy.ts';
import { addExplainCommand } from './explain.ts';
import { addInitCommand } from './init.ts';
import { addJobsCommand } from './jobs.ts';
import { addLogsCommand } from './logs.ts';
import { withExamples } from './options.ts';
import { addPublishCommand, addUnpublishCommand } from './publish.ts';
import { addRemoveCommand } from './remove.ts';
import { addReportCommand } from './report.ts';
import { addResultCommand } from './result.ts';
import { addResumeCommand } from './resume.ts';
import { addRunCommand } from './run.ts';
import { addShellCommand } from './shell.ts';
import { addStatusCommand } from './status.ts';
import { EXIT, errorLine, tolerateClosedPipes } from './support/output.ts';

const COMMANDS: Record<string, ((program: Command) => void)[]> = {
  'Write and run jobs:': [addInitCommand, addRunCommand, addShellCommand, addExplainCommand],
  'Look after jobs:': [
    addJobsCommand,
    addStatusCommand,
    addLogsCommand,
    addResultCommand,
    addReportCommand,
    addCancelCommand,
    addResumeCommand,
  ],
  'Use AWS:': [addDeployCommand, addRemoveCommand, addPublishCommand, addUnpublishCommand],
};

/** Runs the command that `args` name, and sets the process's exit status. */
export async function main(args: string[]): Promise<void> {
  tolerateClosedPipes();
  try {
    if (/\.m?[jt]s$/.test(args[0])) throw new UsageError(`Name the command first: fanfold run ${args.join(' ')}`);
    await createProgram().parseAsync(args, { from: 'user' });
  } catch (error) {
    // Commander has printed its own errors, and also throws after --help and --version.
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.usage;
    else fail(error);
  }
}

function createProgram(): Command {
  const program = new Command('fanfold')
    .description("Runs jobs written with Apache Spark's RDD API in TypeScript, on this machine or on AWS Lambda.")
    .version(manifest.version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'show this help')
    .enablePositionalOptions()
    .showHelpAfterError("'fanfold --help' lists the commands.")
    .exitOverride();
  for (const [heading, commands] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const addCommand of commands) addCommand(program);
  }
  program.commandsGroup('Learn more:').helpCommand('help [command]', "show a command's help");
  for (const command of program.commands) {
    const passesArguments = command.registeredArguments.some((argument) => argument.variadic);
    const dashes = passesArguments ? " The job's own arguments that start with a dash go after --." : '';
    command.showHelpAfterError(`'fanfold ${command.name()} --help' lists the options.${dashes}`);
  }
  return withExamples(program, 'fanfold init my-jobs', 'fanfold run job.ts input.txt', 'fanfold help run');
}

function fail(error: unknown): void {
  process.exitCode = error instanceof UsageError ? EXIT.usage : EXIT.failed;
  if (process.env.FANFOLD_DEBUG) console.error(error);
  else if (error instanceof FanfoldError) console.error(errorLine(error.message));
  else console.error(errorLine(`${messageOf(error)}\nSet FANFOLD_DEBUG=1 to see where this came from.`));
}
