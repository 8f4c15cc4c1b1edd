import childProcess from 'node:child_process';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const STDOUT = 1;
const STDERR = 2;

/**
 * Stdout is for the job's value alone. This sends to stderr what would get there past `process.stdout`: writes to its
 * descriptor, as fast loggers make, and commands that inherit it. It changes this thread's modules only.
 */
export function guardStdout(): void {
  mapArguments(fs, ['write', 'writeSync', 'writev', 'writevSync', 'writeFileSync'], (argument, index) =>
    index === 0 && (argument === STDOUT || argument === '/dev/stdout') ? STDERR : argument,
  );
  mapArguments(childProcess, ['spawn', 'spawnSync', 'execSync', 'execFileSync'], (argument) => {
    const stdio = (argument as { stdio?: unknown } | undefined)?.stdio;
    const streams = stdio === 'inherit' ? [stdio, stdio, stdio] : stdio;
    if (!Array.isArray(streams) || ![STDOUT, 'inherit'].includes(streams[STDOUT])) return argument;
    return { ...(argument as object), stdio: streams.with(STDOUT, STDERR) };
  });
  syncBuiltinESMExports();
}

function mapArguments<M>(module: M, names: (keyof M)[], map: (argument: unknown, index: number) => unknown): void {
  for (const name of names) {
    const original = module[name] as (...args: unknown[]) => unknown;
    module[name] = new Proxy(original, { apply: (_, self, args) => original.apply(self, args.map(map)) }) as M[keyof M];
  }
}
