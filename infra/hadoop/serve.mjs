import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { missingJavaTools, spawnJava } from './java.mjs';

const LOG_TAIL_CHARACTERS = 8_000;

/** Reads `--port N`, any number of `--set key=value`, and the server's own options. */
export function readOptions(usage, defaultPort, options = {}) {
  try {
    const common = { port: { type: 'string' }, set: { type: 'string', multiple: true } };
    const { port = String(defaultPort), set = [], ...rest } = parseArgs({ options: { ...common, ...options } }).values;
    if (!/^\d+$/.test(port) || Number(port) >= 2 ** 16) throw new Error(`${port} is not a port`);
    if (set.some((setting) => !setting.includes('='))) throw new Error('--set takes key=value');
    return { port, set, ...rest };
  } catch (error) {
    console.error(`${error.message}\nUsage: ${usage}`);
    process.exit(2);
  }
}

/**
 * Runs a server in the foreground, on a scratch directory that goes with it. The Java program gets that directory and
 * `args`, and must halt when its standard input closes: then it cannot outlive this process.
 */
export async function serve(jars, program, args) {
  const missing = missingJavaTools();
  if (missing.length > 0) {
    console.error(`This needs a JDK (17 or later) and Maven. Not found: ${missing.join(', ')}`);
    process.exit(1);
  }
  const directory = await mkdtemp(join(tmpdir(), `fanfold-${jars}-`));
  try {
    const java = await spawnJava(jars, fileURLToPath(new URL(program, import.meta.url)), [directory, ...args]);
    await attend(java);
  } finally {
    await rm(directory, { recursive: true, force: true, maxRetries: 3 });
  }
}

async function attend(java) {
  let log = '';
  let stopping = false;
  java.stdout.pipe(process.stdout);
  java.stderr.on('data', (chunk) => {
    log = (log + chunk).slice(-LOG_TAIL_CHARACTERS);
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      stopping = true;
      java.kill('SIGKILL');
    });
  }
  await once(java, 'close');
  if (stopping) return;
  console.error(`${log}\nThe server has stopped by itself.`);
  process.exitCode = 1;
}
