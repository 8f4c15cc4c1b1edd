import { type Command, InvalidArgumentError, Option } from 'commander';
import { UsageError } from '../errors.ts';

/** Which stack a command means. */
export interface StackOptions {
  stage?: string;
  region?: string;
}

/** Where a command finds or starts its job. */
export interface PlatformOptions extends StackOptions {
  on: 'local' | 'lambda';
}

/** Parses an option's value as a whole number in a range. */
export function wholeNumber(min = 1, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

/** Gathers the values of an option that may be given more than once. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function withStackOptions(command: Command): Command {
  return command
    .option('--stage <name>', 'which of your stacks (default: dev)')
    .option('--region <region>', 'its AWS region (default: AWS_REGION, or that of your profile)');
}

export function withPlatformOptions(command: Command): Command {
  const on = new Option('--on <platform>', 'where the job runs').choices(['local', 'lambda']).default('local');
  return withStackOptions(command.addOption(on)).hook('preAction', () => {
    const options = command.opts<PlatformOptions>();
    if (options.on === 'lambda' || (options.stage ?? options.region) === undefined) return;
    throw new UsageError('--stage and --region name a stack on AWS. Add --on lambda, or leave them out.');
  });
}

/** Ends a command's help with lines to copy. */
export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((line) => `  ${line}`).join('\n')}`);
}

export function positiveNumber(text: string): number {
  const value = Number(text);
  if (value > 0 && Number.isFinite(value)) return value;
  throw new InvalidArgumentError('Give a number above 0.');
}

/** What a driver needs to know, beside its code and arguments. */
export interface PlanOptions {
  parallelism?: number;
  file?: string[];
}

export function withJobArguments(command: Command): Command {
  return withPlanOptions(command)
    .argument('<job>', 'a .ts, .mts, .js or .mjs file that exports (sc, args) => result as its default')
    .argument('[args...]', "the job's own arguments; those that start with a dash go after --");
}

export function withPlanOptions(command: Command): Command {
  return command
    .option('--parallelism <n>', 'the default number of partitions (default: the cores; 8 on Lambda)', wholeNumber())
    .option('--file <path>', 'ship a file or script, found at sc.files(name); may be repeated', repeated);
}

export interface WorkerOptions {
  workers?: number;
  memory?: number;
}

/** For a command that also has the platform options. */
export function withWorkerOptions(command: Command): Command {
  return command
    .option('--workers <n>', 'the most tasks at once (default: the cores; on Lambda, what it allows)', wholeNumber())
    .option('--memory <mb>', 'memory for each local worker (default: 1769)', wholeNumber(128))
    .hook('preAction', () => {
      const { on, memory } = command.opts<PlatformOptions & WorkerOptions>();
      if (on === 'local' || memory === undefined) return;
      throw new UsageError(`On Lambda, memory belongs to the stack. Set it with: fanfold deploy --memory ${memory}`);
    });
}

/** How `run` and `resume` show a job. */
export interface WatchOptions extends PlatformOptions {
  detach?: boolean;
  report?: string;
  cost?: boolean;
  quiet?: boolean;
}

export function withWatchOptions(command: Command): Command {
  const detach = new Option('--detach', "print the job's id and return while it runs").conflicts(['report', 'cost']);
  return command
    .option('--report <file>', "write the run's report: .html for people, .json for programs")
    .option('--cost', 'itemise the estimated cost')
    .option('-q, --quiet', 'show no progress: only what the job prints, and errors')
    .addOption(detach);
}

/** For commands that only look at a job. */
export function withOptionalJobId(command: Command): Command {
  return withPlatformOptions(command.argument('[id]', 'as `fanfold jobs` lists it (default: the newest job)'));
}
