import { loadDriver } from '../closure/load.ts';
import { FanfoldError } from '../errors.ts';
import type { StartOptions } from '../job/client.ts';
import { describeFailure } from '../job/failure.ts';
import { newJobId } from '../job/jobs.ts';
import { packageLocalJob } from '../job/package.ts';
import * as api from '../job-api.ts';
import type { Stage } from '../plan/stage.ts';
import { localRoot } from '../platform/local-home.ts';
import { Context } from '../rdd/context.ts';
import { asError } from '../worker/mishaps.ts';
import { inProcessHost } from './in-process-host.ts';

/**
 * Runs a job's driver in this thread up to its first action, and gives that action's last stage; `undefined` when
 * there is no action. What the driver prints meanwhile goes to stderr.
 */
export async function firstStage(file: string, options: StartOptions): Promise<Stage | undefined> {
  const { bundle, settings } = await packageLocalJob(file, options);
  const { write } = process.stdout;
  process.stdout.write = process.stderr.write.bind(process.stderr);
  try {
    const { main, shipper } = await loadDriver(bundle.bytes, api);
    const invoker = { capacity: 1, invoke: () => Promise.reject(new FanfoldError('explain runs no task.')) };
    const host = inProcessHost({ ...options, jobId: newJobId(), root: localRoot(), shipper, invoker });
    return await new Promise((resolve, reject) => {
      // The action never settles, so the driver goes no further.
      const explain = (stage: Stage) => new Promise<never>(() => resolve(stage));
      Promise.resolve()
        .then(() => main(new Context({ ...host, explain }), settings.args))
        .then(
          () => resolve(undefined),
          (thrown) => reject(new FanfoldError(describeFailure(asError(thrown), shipper))),
        );
    });
  } finally {
    process.stdout.write = write;
  }
}
