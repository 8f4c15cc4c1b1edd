import type { TaskReply } from '../plan/messages.ts';
import type { Invoker } from '../schedule/invoker.ts';
import { revived } from '../store/bridge/protocol.ts';
import type { Store, Upload } from '../store/store.ts';
import type { Answer, Call, FromDriver } from './driver-link.ts';

/** The main thread's store and invoker, as the driver's thread sees them. */
export class PlatformProxy {
  readonly store: Store;
  readonly invoker: Invoker & { capacity: number };
  private readonly waiting = new Map<number, (answer: Answer) => void>();
  private nextId = 0;

  /** The port keeps the thread alive only while an answer is due. */
  constructor(
    private readonly send: (message: FromDriver) => void,
    private readonly port: { ref(): void; unref(): void },
  ) {
    const forward =
      <T>(method: keyof Store) =>
      (...args: unknown[]) =>
        this.call<T>('store', method, args);
    this.store = {
      get: forward('get'),
      read: forward('read'),
      put: forward('put'),
      putIfAbsent: forward('putIfAbsent'),
      stat: forward('stat'),
      list: forward('list'),
      remove: forward('remove'),
      claimOutput: forward('claimOutput'),
      commitOutput: forward('commitOutput'),
      abortOutput: forward('abortOutput'),
      upload: (...args) => this.openUpload('upload', args),
      stageOutput: (...args) => this.openUpload('stageOutput', args),
    };
    this.invoker = {
      capacity: 1,
      invoke: (request, signal) => this.call<TaskReply>('invoker', 'invoke', [request], signal),
    };
  }

  receive(answer: Answer): void {
    this.invoker.capacity = answer.capacity;
    this.waiting.get(answer.id)?.(answer);
  }

  private async openUpload<Receipt>(method: keyof Store, args: unknown[]): Promise<Upload<Receipt>> {
    const on = { upload: await this.call<number>('store', method, args) };
    return {
      write: (bytes) => this.call(on, 'write', [bytes]),
      finish: () => this.call(on, 'finish', []),
      abort: () => this.call(on, 'abort', []),
    };
  }

  private call<T>(on: Call['on'], method: string, args: unknown[], signal?: AbortSignal): Promise<T> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const id = this.nextId++;
      this.send({ type: 'call', id, on, method, args });
      const forget = () => {
        signal?.removeEventListener('abort', abort);
        this.waiting.delete(id);
        if (this.waiting.size === 0) this.port.unref();
      };
      const abort = () => {
        forget();
        this.send({ type: 'abort', id });
        reject(signal?.reason);
      };
      signal?.addEventListener('abort', abort);
      this.port.ref();
      this.waiting.set(id, (answer) => {
        forget();
        if ('error' in answer) reject(revived(answer.error));
        else resolve(answer.value as T);
      });
    });
  }
}
