import type { Readable } from 'node:stream';
import { GetObjectCommand, type GetObjectRequest } from '@aws-sdk/client-s3';
import { type Connection, locate, type Try } from './connection.ts';

interface Download {
  bytes: Buffer;
  version: string | undefined;
  /** False when the whole object came. */
  partial: boolean;
}

/** S3 takes about as long to send this many bytes as to start answering. */
const BYTES_PER_LATENCY = 2 * 1024 * 1024;
const SLOW_FACTOR = 4;

/** Reads objects. A read that takes much longer than its peers gets a twin, and the first to end wins. */
export class Downloader {
  /** A moving average of a read's time, in units of `effortOf`. */
  private usualMs = 50;

  constructor(private readonly connection: Connection) {}

  download(url: string, conditions: Pick<GetObjectRequest, 'Range' | 'IfMatch'> = {}): Promise<Download> {
    const request = { ...locate(url), ...conditions };
    return this.connection.request({ url, access: 'read', billedAs: 'get' }, (_, once) => this.hedged(request, once));
  }

  private async hedged(request: GetObjectRequest, once: Try): Promise<Download> {
    const { timing, gate, counter } = this.connection;
    const started = performance.now();
    const controllers: AbortController[] = [];
    let timer: NodeJS.Timeout | undefined;
    const stop = (): void => {
      clearTimeout(timer);
      for (const controller of controllers) controller.abort();
    };
    once.abortSignal.addEventListener('abort', stop);

    const download = await new Promise<Download>((resolve, reject) => {
      let running = 0;
      const launch = (): void => {
        const controller = new AbortController();
        controllers.push(controller);
        running++;
        this.fetch(request, { ...once, abortSignal: controller.signal }, expectSize).then(resolve, (error) => {
          if (--running === 0) reject(error);
        });
      };
      const expectSize = (size: number): void => {
        const hedge = (): void => {
          if (controllers.length > 1 || controllers[0].signal.aborted || !gate.relaxed) return;
          counter.add('get');
          launch();
        };
        clearTimeout(timer);
        timer = setTimeout(hedge, Math.max(timing.hedgeMs, SLOW_FACTOR * this.usualMs * effortOf(size))).unref();
      };
      launch();
      expectSize(0);
    }).finally(stop);

    this.usualMs += ((performance.now() - started) / effortOf(download.bytes.length) - this.usualMs) / 8;
    return download;
  }

  private async fetch(request: GetObjectRequest, once: Try, onSize: (size: number) => void): Promise<Download> {
    const answer = await this.connection.client.send(new GetObjectCommand(request), once);
    onSize(answer.ContentLength ?? 0);
    const bytes = await readBody(answer.Body as Readable, answer.ContentLength, once);
    return { bytes, version: answer.ETag, partial: answer.ContentRange !== undefined };
  }
}

function effortOf(size: number): number {
  return 1 + size / BYTES_PER_LATENCY;
}

async function readBody(body: Readable, size: number | undefined, once: Try): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(size ?? 0);
  const unsized: Buffer[] = [];
  let filled = 0;
  for await (const chunk of body as AsyncIterable<Buffer>) {
    once.progress();
    if (size === undefined) unsized.push(chunk);
    else filled += chunk.copy(bytes, filled);
  }
  if (filled < bytes.length) throw new Error('the answer was cut short');
  return size === undefined ? Buffer.concat(unsized) : bytes;
}
