import { posix } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ArgumentError } from '../../errors.ts';
import { splitUrl } from '../url.ts';
import { type HadoopEnvironment, hadoopEnvironment } from './environment.ts';
import { HdfsError, HdfsUnavailableError } from './errors.ts';
import { HttpPool, type Reply, type Request } from './http.ts';
import { nameNodesOf } from './name-nodes.ts';
import { errorOf, jsonOf } from './replies.ts';

/** One WebHDFS operation. The server silently ignores a parameter whose name is not in lower case. */
export interface Operation {
  method: 'GET' | 'PUT' | 'DELETE';
  op: string;
  url: string;
  parameters?: Record<Lowercase<string>, string | number | boolean>;
  /** Completes "Cannot …". */
  doing: string;
}

/** The body of a `CREATE`, on its way to a DataNode. A failure is final: what was sent is not kept. */
export interface Stream {
  write(bytes: Uint8Array): Promise<void>;
  end(): Promise<void>;
}

type Round<T> = { value: T } | { faults: HdfsUnavailableError[] };

const PATIENCE_MS = 4_000;
const FAILOVER_PATIENCE_MS = 90_000;
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2_000;
const SETTINGS = /^(?:HADOOP|FANFOLD_HDFS)_/;

/** Sends operations to whichever NameNode is active, follows them to DataNodes, and repeats them after passing faults. */
export class WebHdfsClient {
  readonly #pool = new HttpPool();
  /** For each `scheme://authority`, the NameNode that was tried last, which is the active one if any is. */
  readonly #active = new Map<string, string>();
  #settings: { from: string; value: Promise<HadoopEnvironment> } | undefined;

  constructor(private readonly env: NodeJS.ProcessEnv) {}

  /** For an operation that the NameNode answers itself, with an object under this key, or with nothing. */
  ask<Body>(operation: Operation, key?: string): Promise<Body> {
    return this.#persist(operation, async (request) => {
      const reply = await this.#pool.open(request).end();
      const body = key ? jsonOf<Record<string, Body>>(reply)?.[key] : undefined;
      if (reply.status !== 200 || (key && body === undefined)) throw errorOf(reply, request);
      return body as Body;
    });
  }

  download(operation: Operation): Promise<Buffer> {
    return this.#persist(operation, async (request) => {
      let reply = await this.#pool.open(request).end();
      // HttpFS sends the bytes itself.
      if (reply.status === 200 && reply.headers['content-type']?.includes('octet-stream')) return reply.body;
      const redirected = redirectOf(reply, request);
      reply = await this.#pool.open(redirected).end();
      if (reply.status !== 200) throw errorOf(reply, redirected);
      return reply.body;
    });
  }

  send(operation: Operation, pieces: Uint8Array[]): Promise<void> {
    return this.#persist(operation, async (request) => {
      const stream = await this.#openStream(request);
      for (const piece of pieces) await stream.write(piece);
      await stream.end();
    });
  }

  stream(operation: Operation): Promise<Stream> {
    return this.#persist(operation, (request) => this.#openStream(request));
  }

  close(): void {
    this.#pool.close();
  }

  async #openStream(request: Request): Promise<Stream> {
    const redirected = redirectOf(await this.#pool.open(request).end(), request);
    const exchange = this.#pool.open(redirected);
    return {
      async write(bytes) {
        if (!(await exchange.write(bytes))) throw errorOf(await exchange.end(), redirected);
      },
      async end() {
        const reply = await exchange.end();
        if (reply.status !== 201) throw errorOf(reply, redirected);
      },
    };
  }

  async #persist<T>(operation: Operation, attempt: (request: Request) => Promise<T>): Promise<T> {
    const settings = await this.#currentSettings();
    const { root } = splitUrl(operation.url);
    const origins = nameNodesOf(root, settings.FANFOLD_HDFS_NAMENODES);
    let firstFailure: number | undefined;
    for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      const round = await this.#tryEach(root, origins, (origin) => attempt(requestOf(operation, origin, settings)));
      if ('value' in round) return round.value;
      firstFailure ??= Date.now();
      if (Date.now() + pauseMs > firstFailure + patienceFor(round.faults)) throw givingUp(root, round.faults);
      await sleep(pauseMs * (0.5 + Math.random() / 2));
    }
  }

  async #tryEach<T>(root: string, origins: string[], attempt: (origin: string) => Promise<T>): Promise<Round<T>> {
    const faults: HdfsUnavailableError[] = [];
    const active = this.#active.get(root);
    for (const origin of origins.toSorted((a, b) => Number(b === active) - Number(a === active))) {
      this.#active.set(root, origin);
      try {
        return { value: await attempt(origin) };
      } catch (error) {
        if (!(error instanceof HdfsUnavailableError)) throw error;
        if (error.trouble === 'faulty') return { faults: [error] };
        faults.push(error);
      }
    }
    return { faults };
  }

  /** A warm worker serves one job after another, each with variables of its own. */
  #currentSettings(): Promise<HadoopEnvironment> {
    const from = JSON.stringify(
      Object.keys(this.env).flatMap((name) => (SETTINGS.test(name) ? [name, this.env[name]] : [])),
    );
    if (this.#settings?.from !== from) this.#settings = { from, value: hadoopEnvironment(this.env) };
    return this.#settings.value;
  }
}

/** A lone standby has nobody to fail over to, and a cluster that is silent altogether is most likely misnamed. */
function patienceFor(faults: HdfsUnavailableError[]): number {
  const alive = faults.some(({ trouble }) => trouble === 'recovering' || (trouble === 'standby' && faults.length > 1));
  return alive ? FAILOVER_PATIENCE_MS : PATIENCE_MS;
}

function givingUp(root: string, faults: HdfsUnavailableError[]): Error {
  const lines = faults.map(({ message }) => message);
  if (root.startsWith('hdfs:') && faults.every(({ trouble }) => trouble === 'down')) {
    lines.push('HADOOP_CONF_DIR or FANFOLD_HDFS_NAMENODES says where the NameNodes of an hdfs:// URL serve HTTP');
  }
  return new HdfsUnavailableError(lines.join('\n'));
}

export function checkedPath(url: string): string {
  const { path } = splitUrl(url);
  if (path.includes(':')) throw new ArgumentError(`${url} is not a valid path: HDFS allows no colon in a name`);
  return posix.resolve('/', path);
}

function requestOf({ method, op, url, parameters, doing }: Operation, origin: string, env: HadoopEnvironment): Request {
  const token = env.FANFOLD_HDFS_TOKEN?.trim();
  const all = { op, ...parameters, 'user.name': env.HADOOP_USER_NAME, ...(token && { delegation: token }) };
  const query = Object.entries(all).map(([name, value]) => `${name}=${encodeURIComponent(value)}`);
  const path = checkedPath(url).split('/').map(encodeURIComponent).join('/');
  const target = new URL(`${origin}/webhdfs/v1${path}?${query.join('&')}`);
  return { method, url: target, doing, server: 'NameNode', ca: env.FANFOLD_HDFS_CA };
}

function redirectOf(reply: Reply, request: Request): Request {
  const { location = '' } = reply.headers;
  if (reply.status !== 307 || !/^https?:/.test(location) || !URL.canParse(location)) throw errorOf(reply, request);
  const url = new URL(location);
  if (request.url.protocol === 'https:' && url.protocol !== 'https:') {
    throw new HdfsError(request.doing, `the NameNode redirects to ${url.origin}, which is not protected by TLS`);
  }
  return { ...request, url, server: 'DataNode' };
}
