import type { Command } from 'commander';
import { type PlatformOptions, withExamples, withPlatformOptions } from './options.ts';
import { commandFor, isUnderWay, waitForEnd, withClient } from './support/client.ts';
import { note } from './support/output.ts';

const MOST_WAIT_MS = 15_000;

export function addCancelCommand(program: Command): void {
  const command = program
    .command('cancel')
    .summary('stop a job')
    .description(
      'Stops a job and its tasks, and waits up to 15 seconds to see it end. `fanfold resume` goes on with it.',
    )
    .argument('<id>', 'as `fanfold jobs` lists it');
  withPlatformOptions(command).action(cancel);
  withExamples(command, 'fanfold cancel ID', 'fanfold cancel ID --on lambda');
}

function cancel(id: string, options: PlatformOptions): Promise<void> {
  return withClient(options, async (client) => {
    const before = await client.status(id);
    if (!isUnderWay(before)) return note(`Job ${id} had already ended: ${before.state}.`);
    await client.cancel(id);
    const after = await waitForEnd(client, id, AbortSignal.timeout(MOST_WAIT_MS));
    if (isUnderWay(after)) note(`Job ${id} was asked to stop. To see if it has: ${commandFor('status', id, options)}`);
    else if (after.state === 'cancelled') note(`Job ${id} is cancelled.`);
    else note(`Job ${id} ended before it could be cancelled: ${after.state}.`);
  });
}
