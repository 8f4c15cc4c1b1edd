import { createRequire } from 'node:module';
import type { Worker } from 'node:worker_threads';
import type { HeapLimits } from './sizing.ts';

const LONGEST_END_MS = 1000;

/** Waits only briefly: a thread inside a blocking system call ends when that call does. */
export async function endThread(thread: Worker): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const patience = new Promise((resolve) => {
    timer = setTimeout(resolve, LONGEST_END_MS);
  });
  await Promise.race([thread.terminate(), patience]);
  clearTimeout(timer);
}

/** V8's heap flags, which Lambda passes to Node, would override a thread's limits. So they are set to match. */
export function enforced(limits: HeapLimits): HeapLimits {
  if (/--max[-_](old|semi)[-_]space/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`)) {
    const v8: typeof import('node:v8') = createRequire(import.meta.url)('node:v8');
    v8.setFlagsFromString(`--max-old-space-size=${limits.maxOldGenerationSizeMb}`);
    v8.setFlagsFromString(`--max-semi-space-size=${Math.floor(limits.maxYoungGenerationSizeMb / 3)}`);
  }
  return limits;
}
