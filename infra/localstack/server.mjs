// Starts and stops a LocalStack that keeps its state in a directory of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { localstackPython } from './install.mjs';

const START_TIMEOUT_MS = 180_000;
const SANDBOX_BYTES = 160 * 2 ** 20;
const launcher = fileURLToPath(new URL('launch.py', import.meta.url));

/** Gives the port if it is free, and any free port for 0. */
async function freePort(port) {
  const server = createServer().listen(port, '127.0.0.1');
  await once(server, 'listening').catch((cause) => {
    throw new Error(`Cannot listen on 127.0.0.1:${port} (${cause.code}). Is LocalStack running already?`, { cause });
  });
  const { port: found } = server.address();
  await once(server.close(), 'close');
  return found;
}

function environmentFor({ port, directory, node, requestLog, concurrency }) {
  // The user's own AWS settings must not steer LocalStack's calls to itself.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('AWS_'));
  return {
    LAMBDA_LIMITS_CONCURRENT_EXECUTIONS: String(concurrency ?? Math.min(1000, Math.floor(totalmem() / SANDBOX_BYTES))),
    // Lets a test reserve all but ten executions, which is what a new account has.
    LAMBDA_LIMITS_MINIMUM_UNRESERVED_CONCURRENCY: '10',
    LS_LOG: 'warning',
    ...Object.fromEntries(inherited),
    AWS_EC2_METADATA_DISABLED: 'true',
    FILESYSTEM_ROOT: directory,
    GATEWAY_LISTEN: `127.0.0.1:${port}`,
    LOCALSTACK_HOST: `localhost:${port}`,
    DISABLE_EVENTS: '1',
    SKIP_SSL_CERT_DOWNLOAD: '1',
    DNS_ADDRESS: '0',
    FANFOLD_LAMBDA_NODE: node,
    FANFOLD_REQUEST_LOG: requestLog ?? '',
  };
}

async function untilHealthy(endpoint, child) {
  const deadline = Date.now() + START_TIMEOUT_MS;
  while (child.exitCode === null && child.signalCode === null && Date.now() < deadline) {
    const response = await fetch(`${endpoint}/_localstack/health`, { signal: AbortSignal.timeout(5000) }).catch(
      () => undefined,
    );
    if (response?.ok) return;
    await sleep(200);
  }
  throw new Error('LocalStack did not start; its output says why.');
}

/**
 * `node` runs the functions; `output` is a file descriptor for LocalStack's log; `requestLog` names a file for the
 * AWS requests; `concurrency` is the account's limit, by default as many sandboxes as fit in memory.
 * Resolves once LocalStack answers.
 */
export async function startLocalStack({ port: wanted, output, ...options }) {
  const python = localstackPython();
  const port = await freePort(wanted);
  const directory = mkdtempSync(join(tmpdir(), 'fanfold-localstack-'));
  // The launcher stops when its stdin closes, so it never outlives this process.
  const child = spawn(python, [launcher], {
    cwd: directory,
    env: environmentFor({ ...options, port, directory }),
    stdio: ['pipe', output, output],
    detached: true,
  });
  const exited = once(child, 'exit').finally(() => rmSync(directory, { recursive: true, force: true }));
  const stop = async () => {
    child.stdin.destroy();
    await exited;
  };
  const endpoint = `http://127.0.0.1:${port}`;
  await untilHealthy(endpoint, child).catch(async (error) => {
    await stop();
    throw error;
  });
  return { endpoint, exited, stop };
}
