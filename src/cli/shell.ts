import { join } from 'node:path';
import type { Command } from 'commander';
import {
  type PlanOptions,
  type PlatformOptions,
  type WorkerOptions,
  withExamples,
  withPlanOptions,
  withPlatformOptions,
  withWorkerOptions,
} from './options.ts';
import { EXIT, print } from './support/output.ts';

interface ShellCommandOptions extends PlatformOptions, PlanOptions, WorkerOptions {
  quiet?: boolean;
}

export function addShellCommand(program: Command): void {
  const command = program
    .command('shell')
    .summary('open a TypeScript prompt with sc')
    .description(
      'Opens a TypeScript prompt with sc, imports and top-level await. Functions close over earlier lines, and an ' +
        "action's value is awaited and printed. Ctrl-C cancels the action. A script piped to it runs entry by entry, " +
        'and the exit status is 1 if any failed. With --on lambda, the tasks run there and the prompt stays here.',
    );
  withWorkerOptions(withPlanOptions(withPlatformOptions(command)))
    .option('-q, --quiet', 'show no progress: only values, what tasks print, and errors')
    .action(shell);
  withExamples(command, 'fanfold shell', 'fanfold shell --on lambda', "echo 'sc.range(0, 100).sum()' | fanfold shell");
}

async function shell(options: ShellCommandOptions): Promise<void> {
  const settings = { ...options, memoryMb: options.memory, files: options.file };
  const [{ runShell }, { localRoot }] = await Promise.all([
    import('../shell/shell.ts'),
    import('../platform/local-home.ts'),
  ]);
  const historyFile = join(localRoot(), 'shell-history');
  const platform =
    options.on === 'lambda'
      ? await (await import('../service/client.ts')).remotePlatform(settings)
      : (await import('../platform/local.ts')).localPlatform(settings);
  const outcome = await runShell(platform, { ...settings, historyFile }).finally(() => platform.close());
  await print('');
  // An entry may have left a timer or a socket open.
  process.exit(EXIT[outcome]);
}
