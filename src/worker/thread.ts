import { Worker } from 'node:worker_threads';
import { builtFile } from '../built-file.ts';
import type { TaskFailure, TaskOutcome, TaskRequest } from '../plan/messages.ts';
import { REPLIES } from '../store/bridge/protocol.ts';
import { type StoreLink, type StoreServer, serveStore } from '../store/bridge.ts';
import type { Store } from '../store/store.ts';
import { crashed, outOfMemory } from './failures.ts';
import { heapLimits } from './sizing.ts';
import { endThread, enforced } from './threads.ts';

/** Lazy iterators nest hundreds of operators deep. */
const STACK_MB = 16;

export interface ThreadSetup {
  scratchDir: string;
  memoryMb: number;
}

export interface Assignment {
  request: TaskRequest;
  /** Absent when the last one serves on. */
  link?: StoreLink;
}

/** `isSpent`: the thread is in no state to run another task. */
export type ThreadMessage = { lines: string[] } | { outcome: TaskOutcome; isSpent: boolean };

/** The main thread's handle on the thread that runs the user's code. */
export class TaskThread {
  private readonly worker: Worker;
  private task: { logs: string[]; settle(outcome: TaskOutcome): void } | undefined;
  private server: StoreServer | undefined;
  private ending: Promise<unknown> | undefined;

  constructor(
    private readonly store: Store,
    scratchDir: string,
    memoryMb: number,
  ) {
    const workerData: ThreadSetup = { scratchDir, memoryMb };
    this.worker = new Worker(builtFile('task-thread.js'), {
      workerData,
      resourceLimits: { ...enforced(heapLimits(memoryMb)), stackSizeMb: STACK_MB },
      execArgv: [],
    });
    this.worker.on('message', (message: ThreadMessage) => this.receive(message));
    this.worker.on('error', (error: NodeJS.ErrnoException) => {
      const isHeapFull = error.code === 'ERR_WORKER_OUT_OF_MEMORY';
      this.kill(isHeapFull ? outOfMemory(memoryMb) : crashed(`The task's thread died: ${error.message}`));
    });
    this.worker.on('exit', (code) => this.kill(crashed(`The task's thread ended with code ${code}.`)));
    this.worker.unref();
  }

  get isUsable(): boolean {
    return this.ending === undefined;
  }

  /** What the task prints is added to `logs` as it comes. */
  async run(request: TaskRequest, logs: string[]): Promise<TaskOutcome> {
    const server = this.server ?? serveStore(this.store);
    const link = this.server ? undefined : server.link;
    this.server = server;
    const outcome = await new Promise<TaskOutcome>((settle) => {
      this.task = { logs, settle };
      this.worker.postMessage({ request, link } satisfies Assignment, link && [link.port]);
    });
    // Closing drops what the task left open. A task that kept to local files has left nothing, and a new link is slow.
    if (!outcome.ok || hasServed(server)) {
      this.server = undefined;
      await server.close();
    }
    await this.ending;
    return outcome;
  }

  /** Ends the thread for good. The task that it runs, if any, fails at once. */
  kill(failure: TaskFailure): void {
    this.ending ??= endThread(this.worker);
    this.settle({ ok: false, failure });
  }

  private receive(message: ThreadMessage): void {
    if ('lines' in message) {
      this.task?.logs.push(...message.lines);
      return;
    }
    if (message.isSpent) this.ending ??= endThread(this.worker);
    this.settle(message.outcome);
  }

  private settle(outcome: TaskOutcome): void {
    this.task?.settle(outcome);
    this.task = undefined;
  }
}

function hasServed({ link }: StoreServer): boolean {
  return Atomics.load(new Int32Array(link.signals), REPLIES) > 0;
}
