import { setTimeout as sleep } from 'node:timers/promises';
import { S3Client } from '@aws-sdk/client-s3';
import { ThrottledError, TransientError } from '../../errors.ts';
import type { RequestCounter } from '../requests.ts';
import type { StoreRequests } from '../store.ts';
import { splitUrl } from '../url.ts';
import { type Access, describeFault, explain, kindOfFault } from './faults.ts';
import { Gate } from './gate.ts';

const DEFAULT_TIMING = {
  /** A request that shows no progress for this long is sent again. */
  stallMs: 15_000,
  /** The least that a read waits before it is sent a second time. */
  hedgeMs: 250,
  /** The first pause between tries. It doubles up to 64 times that. */
  backoffMs: 100,
  /** How long one request puts up with `SlowDown`. */
  throttlePatienceMs: 120_000,
  /** A commit's lock that has not been renewed for this long belongs to a dead job. */
  leaseMs: 30_000,
};

type Timing = typeof DEFAULT_TIMING;

/** What is unset comes from where the AWS SDK looks for it. */
export interface S3Options extends Partial<Timing> {
  endpoint?: string;
  region?: string;
}

export const REQUESTS_AT_ONCE = 64;
const TRIES = 6;

interface RequestLabel {
  url: string;
  access: Access;
  /** Deletes and aborts are free. */
  billedAs?: keyof StoreRequests;
  /** For a request whose progress cannot be seen: how many times the stall limit it may take. */
  slowness?: number;
}

/** One try at a request. Pass it to `send` as the options. */
export interface Try {
  abortSignal: AbortSignal;
  /** Restarts the stall limit. */
  progress(): void;
}

export function locate(url: string): { Bucket: string; Key: string } {
  const { root, path } = splitUrl(url);
  return { Bucket: root.slice('s3://'.length), Key: path.slice(1) };
}

/** Sends requests with time limits, retries and back-pressure. The SDK's own retries run dry in a burst, so they are off. */
export class Connection {
  readonly gate = new Gate(REQUESTS_AT_ONCE);
  readonly client: S3Client;
  readonly timing: Timing;
  private closed = false;

  constructor(
    readonly counter: RequestCounter,
    { endpoint = process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL, region, ...timing }: S3Options,
  ) {
    this.timing = { ...DEFAULT_TIMING, ...timing };
    // Each read may have a hedge beside it.
    const agent = { keepAlive: true, maxSockets: 2 * REQUESTS_AT_ONCE };
    this.client = new S3Client({
      region,
      endpoint: endpoint || undefined,
      forcePathStyle: Boolean(endpoint),
      followRegionRedirects: true,
      maxAttempts: 1,
      expectContinueHeader: false,
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
      requestHandler: { httpAgent: agent, httpsAgent: agent },
    });
  }

  async request<T>(label: RequestLabel, send: (client: S3Client, once: Try) => Promise<T>): Promise<T> {
    let failures = 0;
    let throttledSince: number | undefined;
    for (let round = 0; ; round++) {
      try {
        return await this.gate.pass(() => this.tryOnce(label, send));
      } catch (error) {
        const kind = kindOfFault(error);
        if (kind === 'final') throw explain(error, label.access, label.url);
        const message = `Cannot ${label.access} ${label.url}: ${describeFault(error)}`;
        if (kind === 'throttle') {
          this.gate.narrow();
          throttledSince ??= performance.now();
          if (performance.now() - throttledSince > this.timing.throttlePatienceMs) throw new ThrottledError(message);
        } else if (++failures === TRIES) {
          throw new TransientError(`${message} (tried ${TRIES} times)`);
        }
      }
      await sleep(this.timing.backoffMs * 2 ** Math.min(round, 6) * (0.5 + Math.random() / 2));
    }
  }

  /** Fails the requests under way, and all later ones. */
  close(): void {
    this.closed = true;
    this.client.destroy();
  }

  private async tryOnce<T>(label: RequestLabel, send: (client: S3Client, once: Try) => Promise<T>): Promise<T> {
    if (this.closed) throw new TransientError(`Cannot ${label.access} ${label.url}: the store was closed`);
    if (label.billedAs) this.counter.add(label.billedAs);
    const controller = new AbortController();
    const limitMs = this.timing.stallMs * (label.slowness ?? 1);
    let timer: NodeJS.Timeout | undefined;
    const stalled = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        reject(new Error(`S3 sent nothing for ${limitMs / 1000} s`));
        controller.abort();
      }, limitMs);
    });
    try {
      const once = { abortSignal: controller.signal, progress: () => void timer?.refresh() };
      return await Promise.race([send(this.client, once), stalled]);
    } finally {
      clearTimeout(timer);
      timer = undefined;
    }
  }
}
