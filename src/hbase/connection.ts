import { connect, type Socket } from 'node:net';
import { messageOf } from '../errors.ts';
import { errorOf, HBaseUnavailableError } from './errors.ts';
import { encodeCall, encodeConnectionHeader, frameReader, type Method, type Replies } from './protocol.ts';

interface Call<M extends Method> {
  method: M;
  request: object;
  /** For errors: completes "HBase could not …". */
  doing: string;
}

interface Waiting {
  doing: string;
  answer(read: ReturnType<typeof frameReader>): void;
  reject(error: Error): void;
}

/** "HBas", version 0, and the code for simple authentication. */
const PREAMBLE = Buffer.from([0x48, 0x42, 0x61, 0x73, 0, 0x50]);
const LENGTH_BYTES = 4;
const CONNECT_TIMEOUT_MS = 5_000;

/** One socket to one region server. Any fault of the socket fails all its calls and ends it for good. */
export class Connection {
  readonly #socket: Socket;
  readonly #waiting = new Map<number, Waiting>();
  #nextCallId = 0;
  #chunks: Buffer[] = [];
  #buffered = 0;
  #needed = LENGTH_BYTES;

  constructor(
    readonly server: string,
    user: string,
    readonly timeoutMs: number,
  ) {
    const colon = server.lastIndexOf(':');
    const address = { host: server.slice(0, colon), port: Number(server.slice(colon + 1)) };
    this.#socket = connect({ ...address, noDelay: true, timeout: Math.min(timeoutMs, CONNECT_TIMEOUT_MS) })
      .on('connect', () => this.#socket.setTimeout(0))
      .on('timeout', () => this.#lose('connecting timed out'))
      .on('error', (error) => this.#lose(error.message || String((error as NodeJS.ErrnoException).code)))
      .on('close', () => this.#lose('it closed the connection'))
      .on('data', (chunk: Buffer) => this.#receive(chunk));
    this.#socket.write(PREAMBLE);
    this.#send([encodeConnectionHeader(user)]);
  }

  get isOpen(): boolean {
    return !this.#socket.destroyed;
  }

  async call<M extends Method>({ method, request, doing }: Call<M>): Promise<Replies[`${M}Response`]> {
    if (!this.isOpen) throw this.#unreachable('the connection has closed');
    const callId = this.#nextCallId++;
    const timer = setTimeout(() => this.#lose(`no answer in ${this.timeoutMs} ms`), this.timeoutMs);
    try {
      return await new Promise((resolve, reject) => {
        this.#waiting.set(callId, { doing, reject, answer: (read) => resolve(read(`${method}Response` as const)) });
        this.#send(encodeCall(callId, method, request, this.timeoutMs));
      });
    } finally {
      clearTimeout(timer);
      this.#waiting.delete(callId);
    }
  }

  close(): void {
    this.#socket.destroy();
  }

  #send(parts: Uint8Array[]): void {
    const frame = Buffer.concat([Buffer.alloc(LENGTH_BYTES), ...parts]);
    frame.writeUInt32BE(frame.length - LENGTH_BYTES);
    this.#socket.write(frame);
  }

  #receive(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#buffered += chunk.length;
    while (this.#buffered >= this.#needed) {
      const bytes = Buffer.concat(this.#chunks);
      const end = LENGTH_BYTES + bytes.readUInt32BE(0);
      const whole = bytes.length >= end;
      const rest = whole ? bytes.subarray(end) : bytes;
      this.#chunks = [rest];
      this.#buffered = rest.length;
      this.#needed = whole ? LENGTH_BYTES : end;
      if (whole) this.#dispatch(bytes.subarray(LENGTH_BYTES, end));
    }
  }

  #dispatch(frame: Buffer): void {
    try {
      const read = frameReader(frame);
      const { callId, exception } = read('ResponseHeader');
      const call = this.#waiting.get(callId);
      if (!exception) {
        call?.answer(read);
        return;
      }
      const { exceptionClassName: className, stackTrace, doNotRetry } = exception;
      // A refusal of the connection itself answers no call.
      for (const { doing, reject } of call ? [call] : this.#waiting.values()) {
        reject(errorOf({ className, stackTrace, retryable: !doNotRetry }, doing));
      }
      if (!call) this.close();
    } catch (error) {
      this.#lose(`its answer is not HBase's RPC (${messageOf(error)})`);
    }
  }

  #lose(reason: string): void {
    for (const { reject } of this.#waiting.values()) reject(this.#unreachable(reason));
    this.close();
  }

  #unreachable(reason: string): Error {
    return new HBaseUnavailableError(`Cannot reach the HBase region server ${this.server}: ${reason}`);
  }
}
