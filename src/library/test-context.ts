import { inProcessShipping } from '../closure/in-process.ts';
import type { Receiver } from '../closure/shipping.ts';
import { newJobId } from '../job/jobs.ts';
import { Layout } from '../job/layout.ts';
import type { TaskReply, TaskRequest } from '../plan/messages.ts';
import { localRoot } from '../platform/local-home.ts';
import { Context } from '../rdd/context.ts';
import type { Invoker } from '../schedule/invoker.ts';
import { executeTask } from '../task/execute.ts';
import { removeDirectory } from '../worker/scratch.ts';
import { shippedFilePath } from '../worker/shipped-files.ts';
import { DEFAULT_MEMORY_MB } from '../worker/sizing.ts';
import { inProcessHost } from './in-process-host.ts';
import { inProcessStore } from './in-process-store.ts';

export interface TestContextOptions {
  /** As `spark.default.parallelism`. Set it to get the same partitions on every machine. */
  parallelism?: number;
  /** Paths of the files that `sc.files(name)` finds. */
  files?: string[];
}

let temporaryRoot: string | undefined;

/**
 * A `Context` whose tasks run in the calling thread, one at a time and once each, so that breakpoints and coverage
 * work. Planning, shuffles and files are the real ones, and it needs no closing.
 *
 * Functions are called as they are, not shipped: they share the variables that they close over with the test, and one
 * that could not travel goes unnoticed. Use `runJob` to test that too.
 *
 * @example
 * const sc = testContext({ parallelism: 2 });
 * assert.equal(await sc.range(0, 10).map((n) => n * 2).sum(), 90);
 */
export function testContext(options: TestContextOptions = {}): Context {
  const { shipper, receiver } = inProcessShipping();
  temporaryRoot ??= makeRoot();
  const invoker = new InProcessInvoker(receiver, `${temporaryRoot}/spills`);
  return new Context(inProcessHost({ ...options, jobId: newJobId(), root: temporaryRoot, shipper, invoker }));
}

/** It lies where old data expires, since test runners often kill their processes. */
function makeRoot(): string {
  const root = new Layout(localRoot()).scratch(newJobId());
  process.once('exit', () => removeDirectory(root));
  return root;
}

class InProcessInvoker implements Invoker {
  readonly capacity = 1;
  /** A task cannot be stopped here, so the next waits even for one that was given up on. */
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly receiver: Receiver,
    private readonly scratchDir: string,
  ) {}

  invoke(request: TaskRequest, signal: AbortSignal): Promise<TaskReply> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const abort = () => reject(signal.reason);
      signal.addEventListener('abort', abort);
      this.last = this.last
        .then(() => this.run(request))
        .then(resolve, reject)
        .finally(() => signal.removeEventListener('abort', abort));
    });
  }

  private async run(request: TaskRequest): Promise<TaskReply> {
    const { receiver, scratchDir } = this;
    const filePath = (name: string) => shippedFilePath(request.files, name);
    const worker = { store: inProcessStore, receiver, scratchDir, memoryMb: DEFAULT_MEMORY_MB, filePath };
    const usage = { billedMs: 0, coldStart: false, peakMemoryBytes: 0, requests: { put: 0, get: 0, list: 0 } };
    return { outcome: await executeTask(request, worker), usage, logs: [] };
  }
}
