import { TransientError } from '../errors.ts';
import { mapInParallel } from '../store/parallel.ts';
import type { Clock } from './clock.ts';

const TRIES = 6;
const FIRST_WAIT_MS = 250;
const PARALLEL_REQUESTS = 16;

export function sleep(clock: Clock, ms: number): Promise<void> {
  return new Promise((resolve) => clock.after(ms, resolve));
}

/** The coordinator's own requests compete with its tasks', so they outwait a store that is shedding load. */
export async function patiently<T>(clock: Clock, request: () => Promise<T>): Promise<T> {
  for (let tried = 1; ; tried++) {
    try {
      return await request();
    } catch (error) {
      if (!(error instanceof TransientError) || tried === TRIES) throw error;
      await sleep(clock, FIRST_WAIT_MS * 2 ** (tried - 1));
    }
  }
}

/** Like `Promise.all` over a `map`, with few enough requests at once to spare the file descriptors. */
export function mapFewAtOnce<T, R>(items: T[], request: (item: T) => Promise<R>): Promise<R[]> {
  return mapInParallel(items, PARALLEL_REQUESTS, request);
}
