import { TransientError } from '../errors.ts';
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
export async function mapFewAtOnce<T, R>(items: readonly T[], request: (item: T) => Promise<R>): Promise<R[]> {
  const results = new Array<R>(items.length);
  let next = 0;
  const work = async () => {
    while (next < items.length) {
      const index = next++;
      results[index] = await request(items[index]);
    }
  };
  await Promise.all(Array.from({ length: Math.min(PARALLEL_REQUESTS, items.length) }, work));
  return results;
}
