/** Pairs held as two columns, so that no `[key, value]` is made unless a function asks for one. */
export class PairBatch {
  constructor(
    readonly keys: unknown[],
    readonly values: unknown[],
  ) {}
}

/** Records that are all in memory. */
export type FullBatch = unknown[] | PairBatch;

export function lengthOf(batch: FullBatch): number {
  return batch instanceof PairBatch ? batch.keys.length : batch.length;
}

export function rowsOf(batch: FullBatch): unknown[] {
  return batch instanceof PairBatch ? batch.keys.map((key, i) => [key, batch.values[i]]) : batch;
}
