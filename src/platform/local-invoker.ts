import type { TaskReply, TaskRequest } from '../plan/messages.ts';
import type { Invoker } from '../schedule/invoker.ts';
import { WorkerProcess } from './local-process.ts';

/** More than this many workers start only when tasks wait for them: a small job never needs them. */
const EARLY_WORKERS = 4;

/** Runs tasks in a pool of child processes, one task in each at a time, as Lambda does in its sandboxes. */
export class LocalInvoker implements Invoker {
  private readonly workers = new Set<WorkerProcess>();
  private readonly idle: WorkerProcess[] = [];

  constructor(
    readonly capacity: number,
    private readonly memoryMb: number,
  ) {
    while (this.idle.length < Math.min(capacity, EARLY_WORKERS)) this.idle.unshift(this.startWorker());
  }

  invoke(request: TaskRequest, signal: AbortSignal): Promise<TaskReply> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const worker = this.takeWorker();
      const abort = () => {
        worker.kill();
        reject(signal.reason);
      };
      signal.addEventListener('abort', abort);
      worker.run(request).then((reply) => {
        signal.removeEventListener('abort', abort);
        if (isFitForMore(reply)) this.idle.push(worker);
        else worker.kill();
        resolve(reply);
      }, reject);
    });
  }

  async close(): Promise<void> {
    for (const worker of this.workers) worker.kill();
    await Promise.all([...this.workers].map((worker) => worker.gone));
  }

  private takeWorker(): WorkerProcess {
    for (let worker = this.idle.pop(); worker; worker = this.idle.pop()) {
      if (worker.isAlive) return worker;
    }
    return this.startWorker();
  }

  private startWorker(): WorkerProcess {
    const worker = new WorkerProcess(this.memoryMb);
    this.workers.add(worker);
    void worker.gone.then(() => this.workers.delete(worker));
    return worker;
  }
}

/** A worker whose task was cut short may hold memory that it will not give back, or commands that still run. */
function isFitForMore({ outcome }: TaskReply): boolean {
  return outcome.ok || !['out-of-memory', 'timeout', 'stopped', 'crash'].includes(outcome.failure.kind);
}
