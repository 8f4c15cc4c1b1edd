import type { JobBundle } from '../closure/bundle.ts';
import type { Shipper } from '../closure/shipping.ts';
import { FanfoldError } from '../errors.ts';
import { Context } from '../rdd/context.ts';
import type { JobHost } from '../rdd/host.ts';
import type { JobEvent } from '../report/events.ts';
import { hadoopEnvironment } from '../store/webhdfs/environment.ts';
import { ShippedFiles } from '../worker/shipped-files.ts';
import { jobHost } from './job-host.ts';
import { newJobId } from './jobs.ts';
import { bundleUrl, Layout } from './layout.ts';
import type { Platform } from './platform.ts';
import { readFiles, storeFiles } from './uploads.ts';

export interface SessionOptions {
  shipper: Shipper;
  /** Asked for each task. Each version is stored once. */
  code(): JobBundle;
  parallelism?: number;
  workers?: number;
  /** Local paths of the files to ship. */
  files?: string[];
  onEvent(event: JobEvent): void;
  onAction?: JobHost['onAction'];
}

/** A `Context` in this thread, with no job file and no record in the store. */
export interface Session {
  context: Context;
  /** The running actions reject with an `InterruptedError`. Later ones work. */
  cancel(): void;
  /** Stops what runs, and removes the temporary data. The platform stays open. */
  close(): Promise<void>;
}

export class InterruptedError extends FanfoldError {
  override name = 'InterruptedError';
}

export async function openSession(platform: Platform, options: SessionOptions): Promise<Session> {
  const { name, root, store, invoker, defaultParallelism, taskMemoryMb, taskDiskMb } = platform;
  const { shipper, parallelism, workers, onEvent: emit } = options;
  const layout = new Layout(root);
  const jobId = newJobId();
  const files = await storeFiles(store, layout.uploads, await readFiles(options.files));
  await new ShippedFiles(store).fetch(files);
  const place = name === 'local' ? { cwd: process.cwd(), env: {} } : { env: await hadoopEnvironment() };
  const scope = { jobId, leg: 0, root, defaultParallelism, parallelism, workers, files, ...place };

  const stored = new Map<string, Promise<void>>();
  const storeCode = async () => {
    const { hash, bytes } = options.code();
    const url = bundleUrl(layout.uploads, hash);
    if (!stored.has(hash)) stored.set(hash, store.put(url, bytes));
    await stored.get(hash)?.catch((error) => {
      stored.delete(hash);
      throw error;
    });
    return url;
  };

  const host = jobHost(scope, { store, invoker, shipper, emit, bundleUrl: storeCode });
  emit({
    type: 'coordinator-started',
    at: Date.now(),
    platform: name,
    coordinatorMemoryMb: 0,
    taskMemoryMb,
    taskDiskMb,
  });
  return {
    context: new Context({ ...host, onAction: options.onAction }),
    cancel: () => host.runner.interrupt(new InterruptedError('The action was cancelled.')),
    async close() {
      await host.runner.finish();
      await store.remove(layout.scratch(jobId));
    },
  };
}
