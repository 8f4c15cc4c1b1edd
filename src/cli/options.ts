import { type Command, InvalidArgumentError, Option } from 'commander';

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
  return withStackOptions(command.addOption(on));
}

/** Ends a command's help with lines to copy. */
export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((line) => `  ${line}`).join('\n')}`);
}
