import { UsageError } from '../errors.ts';
import type { JobClient } from '../job/client.ts';
import { describeValue } from '../record/describe.ts';

/** Where a job runs. */
export interface Target {
  /** `'local'`, the default, is this machine. `'lambda'` is the stack that `fanfold deploy` made. */
  on?: 'local' | 'lambda';
  /** The stack's stage, as given to `fanfold deploy`. */
  stage?: string;
  /** The stack's AWS region. */
  region?: string;
}

/** Loads only the code of the platform that is asked for. */
export async function openClient({ on = 'local', stage, region }: Target): Promise<JobClient> {
  if (on === 'local') return (await import('../platform/local-client.ts')).localClient();
  if (on === 'lambda') return (await import('../service/client.ts')).lambdaClient({ stage, region });
  throw new UsageError(`on must be 'local' or 'lambda', not ${describeValue(on)}.`);
}
