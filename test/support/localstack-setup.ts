// Starts the one LocalStack that every *.localstack.test.ts shares. FANFOLD_TEST_LOCALSTACK names a running one instead.
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { lambdaNode } from '../../infra/localstack/install.mjs';
import { startLocalStack } from '../../infra/localstack/server.mjs';

declare module 'vitest' {
  interface ProvidedContext {
    localstack: { endpoint: string; directory: string; requestLog: string };
  }
}

/** Each execution is a process, and the tests share a small machine. */
const CONCURRENCY = 20;

async function start(directory: string, requestLog: string) {
  const log = join(directory, 'localstack.log');
  try {
    return await startLocalStack({
      port: 0,
      node: lambdaNode(),
      output: openSync(log, 'w'),
      requestLog,
      concurrency: CONCURRENCY,
    });
  } catch (cause) {
    throw new Error(`LocalStack did not start:\n${readFileSync(log, { encoding: 'utf8', flag: 'a+' })}`, { cause });
  }
}

export default async function setup(project: TestProject) {
  const directory = mkdtempSync(join(tmpdir(), 'fanfold-test-localstack-'));
  const requestLog = process.env.FANFOLD_TEST_REQUEST_LOG ?? join(directory, 'requests.jsonl');
  const running = process.env.FANFOLD_TEST_LOCALSTACK;
  const server = running ? undefined : await start(directory, requestLog);
  project.provide('localstack', { endpoint: running ?? server.endpoint, directory, requestLog });
  return async () => {
    await server?.stop();
    rmSync(directory, { recursive: true, force: true });
  };
}
