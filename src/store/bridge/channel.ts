import { receiveMessageOnPort } from 'node:worker_threads';
import { TransientError } from '../../errors.ts';
import { type Call, CLOSED, REPLIES, type Reply, revived, type StoreLink } from './protocol.ts';

/** The blocking end of a link. Many calls may be under way, and their replies are taken in any order. */
export class Channel {
  private readonly signals: Int32Array;
  /** The calls whose replies are wanted, with those that have come. */
  private readonly wanted = new Map<number, Reply | undefined>();
  private nextId = 0;

  constructor(private readonly link: StoreLink) {
    this.signals = new Int32Array(link.signals);
  }

  send(call: Call): number {
    const id = this.nextId++;
    this.wanted.set(id, undefined);
    this.link.port.postMessage({ id, call }, call.kind === 'write' ? [call.bytes.buffer as ArrayBuffer] : []);
    return id;
  }

  wait<T>(id: number): T {
    for (;;) {
      // Read before the port is drained, so that a reply in between ends the wait at once.
      const replies = Atomics.load(this.signals, REPLIES);
      this.drain();
      const reply = this.wanted.get(id);
      if (reply) {
        this.wanted.delete(id);
        if ('error' in reply) throw revived(reply.error);
        return reply.value as T;
      }
      if (Atomics.load(this.signals, CLOSED)) throw new TransientError('The link to the store was closed');
      Atomics.wait(this.signals, REPLIES, replies);
    }
  }

  waitForBytes(id: number): Buffer {
    const bytes = this.wait<Uint8Array>(id);
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  forget(id: number): void {
    this.wanted.delete(id);
  }

  private drain(): void {
    for (let next = receiveMessageOnPort(this.link.port); next; next = receiveMessageOnPort(this.link.port)) {
      const reply = next.message as Reply;
      if (this.wanted.has(reply.id)) this.wanted.set(reply.id, reply);
    }
  }
}
