import { mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../errors.ts';
import type { TaskOutcome, TaskReply, TaskRequest } from '../plan/messages.ts';
import { encodeValue } from '../record/codec.ts';
import type { Store, StoreRequests } from '../store/store.ts';
import { JobEnvironment } from '../task/environment.ts';
import { failureOf } from './failures.ts';
import { asError } from './mishaps.ts';
import { requestMeter } from './requests.ts';
import { emptyDirectory } from './scratch.ts';
import { ShippedFiles } from './shipped-files.ts';
import { TaskThread } from './thread.ts';
import { TaskWatch } from './watch.ts';

interface WorkerOptions {
  store: Store & { readonly requests: StoreRequests };
  /** The most that the whole process may hold. */
  memoryMb: number;
  /** For spills. It is emptied after each task. */
  scratchDir?: string;
}

/** Runs tasks one at a time in a warm thread, in a local worker process or in the task function. */
export class WorkerHost {
  private readonly scratchDir: string;
  private readonly files: ShippedFiles;
  private readonly newRequests: () => StoreRequests;
  private readonly environment = new JobEnvironment();
  private thread: TaskThread;
  private isCold = true;

  constructor(private readonly options: WorkerOptions) {
    this.scratchDir = options.scratchDir ?? join(tmpdir(), 'fanfold-scratch');
    this.thread = this.startThread();
    this.files = new ShippedFiles(options.store);
    this.newRequests = requestMeter(options.store);
    mkdirSync(this.scratchDir, { recursive: true });
    emptyDirectory(this.scratchDir);
  }

  /** Never rejects. `deadline` is when the platform stops this process, in epoch milliseconds. */
  async run(request: TaskRequest, { deadline }: { deadline?: number } = {}): Promise<TaskReply> {
    const startedAt = performance.now();
    const { store, memoryMb } = this.options;
    const logs: string[] = [];
    const limits = { memoryMb, deadline, stopUrls: request.stopUrls };
    const watch = new TaskWatch(store, limits, logs, (failure) => this.thread.kill(failure));
    const outcome = await this.attempt(request, logs);
    const peakMemoryBytes = watch.end();
    const billedMs = Math.ceil(performance.now() - startedAt);
    const usage = { billedMs, coldStart: this.isCold, peakMemoryBytes, requests: this.newRequests() };
    this.isCold = false;
    const reply = { outcome, usage, logs };
    await this.storeIfLate(request, reply);
    return reply;
  }

  private startThread(): TaskThread {
    return new TaskThread(this.options.store, this.scratchDir, this.options.memoryMb);
  }

  private async attempt(request: TaskRequest, logs: string[]): Promise<TaskOutcome> {
    try {
      this.environment.set(request.env);
      await this.files.fetch(request.files);
      if (!this.thread.isUsable) this.thread = this.startThread();
      const outcome = await this.thread.run(request, logs);
      emptyDirectory(this.scratchDir);
      return outcome;
    } catch (thrown) {
      return { ok: false, failure: failureOf(asError(thrown)) };
    }
  }

  private async storeIfLate({ lateReply }: TaskRequest, reply: TaskReply): Promise<void> {
    if (!lateReply || Date.now() <= lateReply.after) return;
    try {
      await this.options.store.put(lateReply.url, encodeValue(reply));
    } catch (error) {
      reply.logs.push(`[could not store the task's reply: ${messageOf(error)}]`);
    }
  }
}
