import { createRequire } from 'node:module';

const CROWDED = 0.8;
const BYTES_BETWEEN_LOOKS = 4 * 2 ** 20;
/** Collecting again is of no use until the process has grown by this share of its limit. */
const REGROWTH = 0.03;

let collect: (() => void) | undefined;

/**
 * Buffers live outside the heap, and V8 lets some 64 MB of dead ones pile up, which is much of a small task's memory.
 * This collects them when the process nears its limit. It changes no result: what spills does not depend on it.
 */
export class GarbageWatch {
  private untilLook = BYTES_BETWEEN_LOOKS;
  private threshold: number;

  constructor(private readonly limitBytes: number) {
    this.threshold = limitBytes * CROWDED;
  }

  /** Told of bytes as they pass through buffers. */
  note(bytes: number): void {
    this.untilLook -= bytes;
    if (this.untilLook > 0) return;
    this.untilLook = BYTES_BETWEEN_LOOKS;
    const resident = process.memoryUsage.rss();
    // Past the limit this is a host program's process, where no limit is enforced.
    if (resident < this.threshold || resident > this.limitBytes) return;
    collect ??= exposeCollector();
    collect();
    this.threshold = Math.max(this.limitBytes * CROWDED, process.memoryUsage.rss() + this.limitBytes * REGROWTH);
  }
}

function exposeCollector(): () => void {
  const load = createRequire(import.meta.url);
  (load('node:v8') as typeof import('node:v8')).setFlagsFromString('--expose-gc');
  return (load('node:vm') as typeof import('node:vm')).runInNewContext('gc');
}
