import { type JobClient, type JobError, type JobStatus, UnknownJobError } from '../../job/client.ts';
import type { JobEvent } from '../../report/events.ts';
import type { PlatformOptions } from '../options.ts';

/** Opens the platform that the options name, for as long as `work` takes. */
export async function withClient(options: PlatformOptions, work: (client: JobClient) => Promise<void>): Promise<void> {
  const { on, stage, region } = options;
  const { openClient } = await import('../../library/open-client.ts');
  const client = await openClient({ on, stage, region });
  try {
    await work(client);
  } catch (error) {
    if (error instanceof UnknownJobError && on === 'local') error.message += '\nIf it ran on Lambda, add --on lambda.';
    throw error;
  } finally {
    await client.close();
  }
}

/** Without an id, the newest job. */
export async function findJob(client: JobClient, id: string | undefined): Promise<JobStatus> {
  const [job] = id === undefined ? await client.list(1) : [await client.status(id)];
  if (!job) throw new UnknownJobError('There are no jobs yet.');
  return job;
}

export async function eventsSoFar(client: JobClient, id: string): Promise<JobEvent[]> {
  const batches: JobEvent[][] = [];
  for await (const batch of client.events(id, { follow: false })) batches.push(batch);
  return batches.flat();
}

export function isUnderWay({ state }: JobStatus): boolean {
  return state === 'starting' || state === 'running';
}

/** The command line that does `command` to this job. */
export function commandFor(command: string, id: string, { on, stage, region }: PlatformOptions): string {
  const flags = [on === 'lambda' && '--on lambda', stage && `--stage ${stage}`, region && `--region ${region}`];
  return ['fanfold', command, id, ...flags.filter(Boolean)].join(' ');
}

/** Gives the job's status once it has ended, or once the signal aborts. */
export async function waitForEnd(client: JobClient, id: string, signal?: AbortSignal): Promise<JobStatus> {
  for await (const _batch of client.events(id, { follow: true, signal }));
  return client.status(id);
}

/** Nothing when the job's error already says it. */
export function resumeHint(id: string, error: JobError | undefined, options: PlatformOptions): string[] {
  const command = commandFor('resume', id, options);
  return error?.message.includes(command) ? [] : [`To go on from the tasks that finished: ${command}`];
}
