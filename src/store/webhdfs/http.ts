import http from 'node:http';
import https from 'node:https';
import { HdfsError, HdfsUnavailableError } from './errors.ts';

export interface Reply {
  status: number;
  headers: http.IncomingHttpHeaders;
  body: Buffer;
}

export interface Request {
  method: string;
  url: URL;
  /** Completes "Cannot …". Errors show this and never the URL, which may hold a token. */
  doing: string;
  server: 'NameNode' | 'DataNode';
  /** The PEM certificates to trust, in place of Node's own. */
  ca: string | undefined;
}

const CONNECT_TIMEOUT_MS = 5_000;
/** How long a server may stay silent while it is waited for. A DataNode may be waiting for a NameNode itself. */
const SILENCE_MS = { NameNode: 30_000, DataNode: 120_000 };
const TLS_FAULT = /CERT|SELF_SIGNED|UNABLE_TO_VERIFY|^EPROTO$|^ERR_SSL/;
// Clusters may ask for the second one as a guard against forged requests. HttpFS asks for the first.
const HEADERS = { 'content-type': 'application/octet-stream', 'x-xsrf-header': 'fanfold' };

/** Keeps connections open between requests. `fetch` is of no use: it fails on a DataNode's unasked `100 Continue`. */
export class HttpPool {
  readonly #plain = new http.Agent({ keepAlive: true });
  readonly #secure = new https.Agent({ keepAlive: true });

  open(request: Request): Exchange {
    const { method, url, ca } = request;
    const outgoing =
      url.protocol === 'https:'
        ? https.request(url, { method, headers: HEADERS, agent: this.#secure, ca })
        : http.request(url, { method, headers: HEADERS, agent: this.#plain });
    return new Exchange(outgoing, request);
  }

  close(): void {
    this.#plain.destroy();
    this.#secure.destroy();
  }
}

/** One request, whose body may be sent piece by piece, and its reply. */
class Exchange {
  readonly #outcome: Promise<Reply | Error>;
  #ended = false;
  #wake: (() => void) | undefined;
  #silence: NodeJS.Timeout | undefined;

  constructor(
    private readonly outgoing: http.ClientRequest,
    private readonly request: Request,
  ) {
    outgoing.on('socket', (socket) => {
      if (!socket.connecting) return;
      const timer = setTimeout(() => outgoing.destroy(new Error('connecting timed out')), CONNECT_TIMEOUT_MS);
      for (const event of ['connect', 'close']) socket.once(event, () => clearTimeout(timer));
    });
    this.#outcome = new Promise((resolve) => {
      const settle = (outcome: Reply | Error) => {
        this.#ended = true;
        this.#wake?.();
        resolve(outcome instanceof Error ? this.#explain(outcome) : outcome);
      };
      outgoing.on('error', settle).on('response', (response) => this.#read(response).then(settle, settle));
    });
  }

  /** Is done with the bytes when it resolves. False when the server has stopped listening: `end` tells why. */
  async write(bytes: Uint8Array): Promise<boolean> {
    if (this.#ended) return false;
    const sent = new Promise<void>((resolve) => {
      this.#wake = resolve;
      this.outgoing.write(bytes, () => resolve());
    });
    await this.#await(sent);
    return !this.#ended;
  }

  async end(): Promise<Reply> {
    // A reply that comes before the body is whole leaves the connection unfit for another request.
    if (this.#ended) this.outgoing.destroy();
    else this.outgoing.end();
    const outcome = await this.#await(this.#outcome);
    if (outcome instanceof Error) throw outcome;
    return outcome;
  }

  /** The clock runs only in here, since a writer may take its time between pieces. */
  async #await<T>(awaited: Promise<T>): Promise<T> {
    const timeoutMs = SILENCE_MS[this.request.server];
    this.#silence = setTimeout(() => this.outgoing.destroy(new Error(`no answer in ${timeoutMs} ms`)), timeoutMs);
    try {
      return await awaited;
    } finally {
      clearTimeout(this.#silence);
      this.#silence = undefined;
    }
  }

  async #read(response: http.IncomingMessage): Promise<Reply> {
    const chunks: Buffer[] = [];
    // A body that falls short of its Content-Length throws.
    for await (const chunk of response) {
      this.#silence?.refresh();
      chunks.push(chunk);
    }
    return { status: response.statusCode ?? 0, headers: response.headers, body: Buffer.concat(chunks) };
  }

  #explain({ message, code = '' }: NodeJS.ErrnoException): Error {
    const { doing, url } = this.request;
    const fault = message.split('\n')[0] || code;
    if (TLS_FAULT.test(code)) {
      const advice = 'Check that this port speaks TLS, and that FANFOLD_HDFS_CA holds its certificate authority';
      return new HdfsError(doing, `no TLS connection to ${url.host} (${fault}). ${advice}`);
    }
    return unreachable(this.request, fault);
  }
}

export function unreachable({ doing, server, url }: Request, fault: string): HdfsUnavailableError {
  const message = `Cannot ${doing}: the ${server} ${url.origin} is out of reach (${fault})`;
  return new HdfsUnavailableError(message, server === 'NameNode' ? 'down' : 'faulty');
}
