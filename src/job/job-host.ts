import type { Shipper } from '../closure/shipping.ts';
import { ArgumentError } from '../errors.ts';
import type { JobHost } from '../rdd/host.ts';
import type { JobEvent } from '../report/events.ts';
import { systemClock } from '../schedule/clock.ts';
import type { Invoker } from '../schedule/invoker.ts';
import { Journal } from '../schedule/journal.ts';
import type { Lifetime } from '../schedule/options.ts';
import { Scheduler } from '../schedule/scheduler.ts';
import type { Store } from '../store/store.ts';
import { isLocalUrl, toStoreUrl } from '../store/url.ts';
import { shippedFilePath } from '../worker/shipped-files.ts';
import { Layout } from './layout.ts';
import type { Platform, Ticket } from './platform.ts';

/** What one run of a driver is given. Plain data. */
export interface JobScope extends Ticket, Pick<Platform, 'root' | 'defaultParallelism'> {
  workers?: number;
  parallelism?: number;
  /** Absent where tasks cannot reach the user's disk. */
  cwd?: string;
  files: Record<string, string>;
  env: Record<string, string>;
  lifetime?: Lifetime;
  collectLimitBytes?: number;
  attempts?: number;
}

interface JobServices {
  store: Store;
  invoker: Invoker;
  shipper: Shipper;
  bundleUrl(): string | Promise<string>;
  emit(event: JobEvent): void;
}

export function openJournal({ root, jobId, leg }: JobScope, store: Store): Promise<Journal> {
  const url = `${new Layout(root).scratch(jobId)}/journal`;
  return Journal.open({ store, clock: systemClock, url, generation: leg + 1 });
}

/** All that a `Context` needs, with the scheduler that runs its actions. */
export function jobHost(
  scope: JobScope,
  services: JobServices,
  journal = Journal.none(),
): JobHost & { runner: Scheduler } {
  const { jobId, files, env, lifetime, collectLimitBytes, attempts, parallelism } = scope;
  const { store, shipper, bundleUrl, emit } = services;
  const layout = new Layout(scope.root);
  const runner = new Scheduler({
    ...{ jobId, files, env, lifetime, collectLimitBytes, attempts, store, journal, bundleUrl, emit },
    invoker: limited(services.invoker, scope.workers),
    clock: systemClock,
    dataUrl: layout.scratch(jobId),
    cancelUrl: layout.cancelMarker(jobId),
  });
  return {
    jobId,
    runner,
    store,
    shipper,
    defaultParallelism: parallelism ?? scope.defaultParallelism,
    isParallelismSet: parallelism !== undefined,
    checkpointsUrl: layout.checkpoints(jobId),
    resolvePath: (path) => resolvePath(path, scope.cwd),
    filePath: (name) => shippedFilePath(files, name),
  };
}

function limited(invoker: Invoker, workers = Infinity): Invoker {
  return {
    get capacity() {
      return Math.min(invoker.capacity, workers);
    },
    invoke: (request, signal) => invoker.invoke(request, signal),
  };
}

function resolvePath(path: string, cwd: string | undefined): string {
  const url = toStoreUrl(path, cwd ?? '/');
  if (cwd !== undefined || !isLocalUrl(url)) return url;
  throw new ArgumentError(
    `${path} is a local path, which a job on Lambda cannot reach. Use an s3:// URL, and grant it with ` +
      '`fanfold deploy --read s3://…` or `--write s3://…`; or ship a small file with --file.',
  );
}
