import type { Command } from 'commander';
import { type WatchOptions, withExamples, withPlatformOptions, withWatchOptions } from './options.ts';
import { eventsSoFar, withClient } from './support/client.ts';
import { launchAndWatch } from './support/watch.ts';

export function addResumeCommand(program: Command): void {
  const command = program
    .command('resume')
    .summary('go on with a job that failed, was cancelled or is lost')
    .description(
      'Goes on with a job, with the code and settings that it started with, and shows it as `run` does. Finished ' +
        "tasks are not run again, but the driver's own side effects repeat.",
    )
    .argument('<id>', 'as `fanfold jobs` lists it');
  withWatchOptions(withPlatformOptions(command)).action(resume);
  withExamples(command, 'fanfold resume ID', 'fanfold resume ID --on lambda --detach');
}

function resume(id: string, options: WatchOptions): Promise<void> {
  return withClient(options, async (client) => {
    const earlier = options.detach ? [] : await eventsSoFar(client, id);
    const launch = () => client.resume(id, { detach: options.detach }).then(() => id);
    await launchAndWatch(client, options, launch, earlier.length);
  });
}
