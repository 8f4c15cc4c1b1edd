import { Worker } from 'node:worker_threads';
import { builtFile } from '../built-file.ts';
import type { TaskRequest } from '../plan/messages.ts';
import type { JobEvent } from '../report/events.ts';
import { sendable } from '../store/bridge/protocol.ts';
import { heapLimits } from '../worker/sizing.ts';
import { endThread, enforced } from '../worker/threads.ts';
import type { Call, DriverEnd, DriverOrders, FromDriver, ToDriver } from './driver-link.ts';
import type { Platform } from './platform.ts';

type Methods = Record<string, (...args: unknown[]) => Promise<unknown>>;

/** The main thread's handle on the thread that runs a job's driver. The thread starts loading at once. */
export class Driver {
  /** The actions that have finished in this run. */
  actionsDone = 0;
  private readonly thread: Worker;
  private readonly invokes = new Map<number, AbortController>();
  private readonly storeCalls = new Set<Promise<void>>();
  private readonly uploads = new Map<number, unknown>();
  private readonly ended: Promise<DriverEnd>;
  private end: (end: DriverEnd) => void = () => {};
  private onEvent: (event: JobEvent) => void = () => {};
  private closing: Promise<void> | undefined;

  constructor(private readonly platform: Platform) {
    this.ended = new Promise((resolve) => {
      this.end = resolve;
    });
    // Lambda kills a function that outgrows its memory without a word, so the heap gives out first.
    const resourceLimits = platform.name === 'lambda' ? enforced(heapLimits(platform.coordinatorMemoryMb)) : undefined;
    this.thread = new Worker(builtFile('driver-thread.js'), { execArgv: [], resourceLimits });
    this.thread.on('message', (message: FromDriver) => this.receive(message));
    this.thread.on('error', (error) => this.end({ how: 'failed', error: deathOf(error) }));
    this.thread.on('exit', (code) => this.end({ how: 'failed', error: deathOf(new Error(`exit code ${code}`)) }));
  }

  run(orders: Omit<DriverOrders, 'capacity'>, onEvent: (event: JobEvent) => void): Promise<DriverEnd> {
    this.onEvent = onEvent;
    this.send({ type: 'run', orders: { ...orders, capacity: this.platform.invoker.capacity } });
    return this.ended;
  }

  /** Asks the thread to flush its journal and end. One whose driver is busy cannot, and is given up on in time. */
  stop(type: 'stop' | 'hand-over', patienceMs: number): void {
    this.send({ type });
    const timer = setTimeout(() => this.end({ how: 'stopped' }), patienceMs);
    void this.ended.then(() => clearTimeout(timer));
  }

  /** Afterwards the driver runs no more, and nothing that it asked of the store is under way. */
  close(): Promise<void> {
    this.closing ??= (async () => {
      for (const invoke of this.invokes.values()) invoke.abort();
      await Promise.all([endThread(this.thread), ...this.storeCalls]);
    })();
    return this.closing;
  }

  private send(message: ToDriver): void {
    this.thread.postMessage(message);
  }

  private receive(message: FromDriver): void {
    if (this.closing) return;
    if (message.type === 'event') this.onEvent(message.event);
    else if (message.type === 'action-done') this.actionsDone++;
    else if (message.type === 'ended') this.end(message.end);
    else if (message.type === 'abort') this.invokes.get(message.id)?.abort();
    else if (message.on === 'invoker') void this.answer(message.id, this.invoke(message));
    else {
      const answered = this.answer(message.id, this.callStore(message)).finally(() => this.storeCalls.delete(answered));
      this.storeCalls.add(answered);
    }
  }

  private async answer(id: number, work: Promise<unknown>): Promise<void> {
    const { invoker } = this.platform;
    try {
      this.send({ type: 'answer', id, value: await work, capacity: invoker.capacity });
    } catch (error) {
      this.send({ type: 'answer', id, error: sendable(error), capacity: invoker.capacity });
    }
  }

  private async invoke({ id, args }: Call): Promise<unknown> {
    const controller = new AbortController();
    this.invokes.set(id, controller);
    try {
      return await this.platform.invoker.invoke(args[0] as TaskRequest, controller.signal);
    } finally {
      this.invokes.delete(id);
    }
  }

  private async callStore({ id, on, method, args }: Call): Promise<unknown> {
    const target = typeof on === 'object' ? this.uploads.get(on.upload) : this.platform.store;
    const value = await (target as Methods)[method](...args);
    if (method !== 'upload' && method !== 'stageOutput') return value;
    this.uploads.set(id, value);
    return id;
  }
}

function deathOf(error: NodeJS.ErrnoException): { name: string; message: string } {
  if (error.code !== 'ERR_WORKER_OUT_OF_MEMORY') {
    return { name: 'DriverCrashError', message: `The driver's thread died: ${error.message}` };
  }
  const message = 'The driver ran out of memory. Keep large data in RDDs, and save it rather than collect it.';
  return { name: 'OutOfMemoryError', message };
}
