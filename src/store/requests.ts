import type { StoreRequests } from './store.ts';

const MIB = 1024 * 1024;
const SLOTS = { put: 0, get: 1, list: 2 };

/** The keys in one page of an S3 listing, and in one `DeleteObjects`. */
export const PAGE_KEYS = 1000;

/** Counts requests in memory that threads share, so a thread that is killed loses none. */
export class RequestCounter {
  readonly #counts: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(3 * Int32Array.BYTES_PER_ELEMENT)) {
    this.#counts = new Int32Array(memory);
  }

  add(kind: keyof StoreRequests, count = 1): void {
    Atomics.add(this.#counts, SLOTS[kind], count);
  }

  total(): StoreRequests {
    const [put, get, list] = this.#counts;
    return { put, get, list };
  }
}

/** The size of an upload's part, counted from 0. It doubles every 2,000 parts: S3's 10,000 then hold 484 GiB. */
export function partSize(index: number): number {
  return 8 * MIB * 2 ** Math.floor(index / 2000);
}

/** The parts that an upload of this size takes. */
export function partCount(size: number): number {
  let parts = 1;
  for (let held = partSize(0); held < size; parts++) held += partSize(parts);
  return parts;
}
