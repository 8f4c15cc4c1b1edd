import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel } from 'node:worker_threads';
import { RequestCounter } from '../requests.ts';
import type { Store, Upload } from '../store.ts';
import { type Call, CLOSED, REPLIES, type Reply, type StoreLink, sendable } from './protocol.ts';

const DEFAULT_READ_AHEAD_BYTES = 16 * 1024 * 1024;
/** A stalled upload must not hold back the reply of a task that has ended. Its abort goes on meanwhile. */
const ABORT_PATIENCE_MS = 3000;

export interface StoreServer {
  link: StoreLink;
  /** Aborts unfinished uploads, and fails the other thread's remote calls from now on. */
  close(): Promise<void>;
}

/**
 * Serves one other thread, which calls `connectStore(link)`. The buffers that `store` returns are given away.
 * That thread's requests for local paths never come here, but are added to the store's `counter`.
 */
export function serveStore(
  store: Store & { counter?: RequestCounter },
  { readAheadBytes = DEFAULT_READ_AHEAD_BYTES }: { readAheadBytes?: number } = {},
): StoreServer {
  const { port1: port, port2: otherPort } = new MessageChannel();
  const signals = new Int32Array(new SharedArrayBuffer(2 * Int32Array.BYTES_PER_ELEMENT));
  const session = new Session(store);
  const wake = (): void => {
    Atomics.add(signals, REPLIES, 1);
    Atomics.notify(signals, REPLIES);
  };

  port.on('message', async ({ id, call }: { id: number; call: Call }) => {
    try {
      const value = await session.answer(id, call);
      if (value instanceof Uint8Array) {
        const bytes = value.byteLength === value.buffer.byteLength ? value : new Uint8Array(value);
        port.postMessage({ id, value: bytes } satisfies Reply, bytes.length > 0 ? [bytes.buffer as ArrayBuffer] : []);
      } else {
        port.postMessage({ id, value } satisfies Reply);
      }
    } catch (error) {
      port.postMessage({ id, error: sendable(error) } satisfies Reply);
    }
    wake();
  });

  const requests = (store.counter ?? new RequestCounter()).memory;
  return {
    link: { port: otherPort, signals: signals.buffer, requests, readAheadBytes },
    async close() {
      port.removeAllListeners('message').close();
      Atomics.store(signals, CLOSED, 1);
      wake();
      await Promise.race([session.abortUploads(), sleep(ABORT_PATIENCE_MS, undefined, { ref: false })]);
    },
  };
}

interface OpenUpload {
  opened: Promise<Upload<unknown>>;
  /** The latest call on it. Each waits for the one before, and shares its failure. */
  last: Promise<unknown>;
}

class Session {
  private readonly uploads = new Map<number, OpenUpload>();

  constructor(private readonly store: Store) {}

  async answer(id: number, call: Call): Promise<unknown> {
    switch (call.kind) {
      case 'get':
        return this.store.get(call.url);
      case 'read':
        return this.store.read(call.range);
      case 'upload':
        return this.open(id, this.store.upload(call.url));
      case 'stage':
        return this.open(id, this.store.stageOutput(call.claim, call.name, call.attempt));
      case 'write':
        return this.enqueue(call.upload, (upload) => upload.write(call.bytes));
      case 'finish': {
        const receipt = await this.enqueue(call.upload, (upload) => upload.finish());
        this.uploads.delete(call.upload);
        return receipt;
      }
      case 'abort':
        return this.abort(call.upload);
    }
  }

  /** Nobody is left to tell of a failure here, and a store sweeps or expires what an abort leaves. */
  async abortUploads(): Promise<void> {
    await Promise.allSettled([...this.uploads.keys()].map((id) => this.abort(id)));
  }

  private async open(id: number, opened: Promise<Upload<unknown>>): Promise<void> {
    this.uploads.set(id, { opened, last: opened });
    await opened;
  }

  private enqueue(id: number, step: (upload: Upload<unknown>) => Promise<unknown>): Promise<unknown> {
    const open = this.uploads.get(id);
    if (!open) throw new Error('The upload has ended');
    open.last = open.last.then(async () => {
      if (!this.uploads.has(id)) throw new Error('The upload was aborted');
      return step(await open.opened);
    });
    return open.last;
  }

  private async abort(id: number): Promise<void> {
    const open = this.uploads.get(id);
    if (!open) return;
    this.uploads.delete(id);
    const [opened] = await Promise.allSettled([open.opened, open.last]);
    if (opened.status === 'fulfilled') await opened.value.abort();
  }
}
