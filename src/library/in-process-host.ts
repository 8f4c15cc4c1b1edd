import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, resolve } from 'node:path';
import type { Shipper } from '../closure/shipping.ts';
import { UsageError } from '../errors.ts';
import { jobHost } from '../job/job-host.ts';
import { checkedSettings } from '../job/settings.ts';
import type { JobHost } from '../rdd/host.ts';
import type { Invoker } from '../schedule/invoker.ts';
import { StoreRouter } from '../store/router.ts';

interface Setting {
  jobId: string;
  root: string;
  shipper: Shipper;
  invoker: Invoker;
  parallelism?: number;
  files?: string[];
}

/** For a driver in the calling thread, with no records, no journal and no retries. Files are used where they lie. */
export function inProcessHost({ jobId, root, shipper, invoker, parallelism, files = [] }: Setting): JobHost {
  checkedSettings({ args: [], parallelism });
  const missing = files.find((path) => !existsSync(path));
  if (missing !== undefined) throw new UsageError(`Cannot ship ${missing}: there is no such file.`);
  const scope = {
    ...{ jobId, leg: 0, root, parallelism, env: {}, attempts: 1 },
    defaultParallelism: availableParallelism(),
    cwd: process.cwd(),
    files: Object.fromEntries(files.map((path) => [basename(path), resolve(path)])),
  };
  return jobHost(scope, { store: new StoreRouter(), invoker, shipper, bundleUrl: () => '', emit: () => {} });
}
