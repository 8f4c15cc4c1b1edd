import { inProcessShipping } from '../../src/closure/in-process.ts';
import { newJobId } from '../../src/job/jobs.ts';
import { inProcessHost } from '../../src/library/in-process-host.ts';
import { Context } from '../../src/rdd/context.ts';
import { LocalBlockingStore } from '../../src/store/local-blocking-store.ts';
import { executeTask } from '../../src/task/execute.ts';
import { scratchProject } from './cli.ts';

/** A context in this thread, as `testContext` gives, with a chosen memory and a list of the tasks that it ran. */
export function observedContext({ memoryMb = 1769, parallelism = 4, root = scratchProject() } = {}) {
  const { shipper, receiver } = inProcessShipping();
  const worker = {
    store: new LocalBlockingStore(),
    receiver,
    scratchDir: `${root}/spills`,
    memoryMb,
    filePath: String,
  };
  const usage = { billedMs: 0, coldStart: false, peakMemoryBytes: 0, requests: { put: 0, get: 0, list: 0 } };
  const tasks = [];
  const invoker = {
    capacity: 1,
    async invoke(request) {
      const outcome = await executeTask(request, worker);
      tasks.push({ request, outcome });
      return { outcome, usage, logs: [] };
    },
  };
  return {
    sc: new Context(inProcessHost({ jobId: newJobId(), root, shipper, invoker, parallelism })),
    tasks,
    stageCount: () => new Set(tasks.map(({ request }) => request.stage)).size,
    spilledBytes: () => tasks.reduce((sum, { outcome }) => sum + (outcome.metrics?.spilledBytes ?? 0), 0),
  };
}
