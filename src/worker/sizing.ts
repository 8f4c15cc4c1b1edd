export const DEFAULT_MEMORY_MB = 1769;
/** The longest that Lambda runs a function. Local tasks get no more, so that what passes here passes there. */
export const TASK_TIMEOUT_MS = 900_000;

export interface HeapLimits {
  maxYoungGenerationSizeMb: number;
  maxOldGenerationSizeMb: number;
}

/** What Node and the main thread hold before a task starts. */
const RUNTIME_MB = 64;
/** For buffers, which live outside the heap. */
const BUFFERS_MB = 24;

/** The heap of the thread that runs the user's code, in a process that may hold `memoryMb` in all. */
export function heapLimits(memoryMb: number): HeapLimits {
  const young = Math.min(192, Math.max(12, Math.floor(memoryMb / 9)));
  const old = Math.max(32, Math.floor((memoryMb - RUNTIME_MB - BUFFERS_MB - young) * 0.85));
  return { maxYoungGenerationSizeMb: young, maxOldGenerationSizeMb: old };
}
