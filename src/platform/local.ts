import { availableParallelism } from 'node:os';
import type { JobSettings } from '../job/client.ts';
import type { Platform } from '../job/platform.ts';
import { StoreRouter } from '../store/router.ts';
import { DEFAULT_MEMORY_MB } from '../worker/sizing.ts';
import { launchDetached, localRoot } from './local-home.ts';
import { LocalInvoker } from './local-invoker.ts';

interface LocalPlatform extends Platform {
  /** Ends the workers. */
  close(): Promise<void>;
}

/** This machine as a platform. Its first workers start at once. */
export function localPlatform(settings: Pick<JobSettings, 'workers' | 'memoryMb'>): LocalPlatform {
  const cores = availableParallelism();
  const { workers = cores, memoryMb = DEFAULT_MEMORY_MB } = settings;
  const root = localRoot();
  const store = new StoreRouter();
  const invoker = new LocalInvoker(workers, memoryMb);
  return {
    name: 'local',
    root,
    store,
    invoker,
    defaultParallelism: cores,
    // The estimate of what the job would cost on Lambda is made from these.
    coordinatorMemoryMb: DEFAULT_MEMORY_MB,
    taskMemoryMb: memoryMb,
    taskDiskMb: 512,
    launch: (ticket) => launchDetached(root, ticket),
    async close() {
      await invoker.close();
      await store.close();
    },
  };
}
