import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { missingJavaTools, spawnJava } from '../../infra/hadoop/java.mjs';

export type Server = Awaited<ReturnType<typeof startServer>>;
export type HBaseServer = Awaited<ReturnType<typeof startHBase>>;
export type JavaProgram = Awaited<ReturnType<typeof startJava>>;

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

/** Whether tests that need Java must be skipped. Says so if they must, and throws in CI. */
export function lacksJava(tests: string): boolean {
  const missing = missingJavaTools().join(' and ');
  if (missing && process.env.CI) throw new Error(`CI must run the ${tests} tests, but lacks ${missing}`);
  if (missing) process.stderr.write(`SKIPPED: the ${tests} tests need ${missing}, which this machine lacks\n`);
  return missing !== '';
}

function attach(child: ChildProcessWithoutNullStreams) {
  let log = '';
  child.stderr.on('data', (chunk) => {
    log = (log + chunk).slice(-10_000);
  });
  const closed = once(child, 'close');
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    /** The lines up to and including the first that matches. */
    async readUntil(pattern: RegExp): Promise<string[]> {
      const read: string[] = [];
      for (let line = await lines.next(); !line.done; line = await lines.next()) {
        read.push(line.value);
        if (pattern.test(line.value)) return read;
      }
      await closed;
      throw new Error(`${child.spawnargs.join(' ')} ended early:\n${log}`);
    },
    async stop() {
      child.kill();
      await closed;
    },
  };
}

async function startServer(script: string, settings: Record<string, string | number>, args: string[] = []) {
  const sets = Object.entries(settings).flatMap(([key, value]) => ['--set', `${key}=${value}`]);
  const server = attach(
    spawn(process.execPath, [pathOf(`../../infra/hadoop/${script}`), '--port', '0', ...sets, ...args]),
  );
  const ready = (await server.readUntil(/is ready/)).at(-1);
  return { port: Number(ready.split(':').at(-1)), stop: server.stop };
}

/** What `npm run hdfs` starts, on a free port. */
export const startHdfs = (settings = {}) => startServer('hdfs.mjs', settings);

/** What `npm run hbase` starts, on a free port. */
export async function startHBase(settings = {}, args: string[] = []) {
  const server = await startServer('hbase.mjs', settings, args);
  const conf = { 'hbase.zookeeper.quorum': '127.0.0.1', 'hbase.zookeeper.property.clientPort': server.port };
  return { ...server, conf };
}

/** A Java program of this folder that takes a command a line, and ends each answer with `OK`. */
export async function startJava(jars: 'hdfs' | 'hbase', file: string, args: string[]) {
  const child = await spawnJava(jars, pathOf(file), args);
  const { readUntil, stop } = attach(child);
  const ask = async (...words: (string | number)[]) => {
    child.stdin.write(`${words.join(' ')}\n`);
    return (await readUntil(/^OK$/)).slice(0, -1);
  };
  return { ask, stop };
}

/** A loopback port that has just been given up, so that nothing listens on it. */
export async function closedPort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
