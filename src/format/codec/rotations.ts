/** A sort key holds a rank of up to 32 bits above a position below this, so a block must be shorter. */
const POSITIONS = 2 ** 20;
const FIRST_DEPTH = 4;
/** Up to this length a loop beats a call. */
const SHORT_SORT = 24;

/**
 * The start of each rotation of the bytes, in sorted order. It sorts by the first four bytes, and then only what is
 * still tied, by twice as many each round: the rank of a rotation's second half is known from the round before.
 */
export function sortRotations(bytes: Uint8Array): Int32Array {
  const { length } = bytes;
  const order = new Int32Array(length);
  const ranks = new Int32Array(length);
  const keys = new Float64Array(length);
  /** The start and the end of each run of `order` that is still tied. */
  let ties: number[] = [];

  const settle = (start: number, end: number): void => {
    sortKeys(keys, start, end);
    for (let i = start, first = start; i < end; i++) {
      const rank = Math.floor(keys[i] / POSITIONS);
      order[i] = keys[i] - rank * POSITIONS;
      ranks[order[i]] = first;
      if (i + 1 < end && keys[i + 1] < (rank + 1) * POSITIONS) continue;
      if (i > first) ties.push(first, i + 1);
      first = i + 1;
    }
  };

  for (let i = 1 - FIRST_DEPTH, word = 0; i < length; i++) {
    word = (word << 8) | bytes[(i + FIRST_DEPTH - 1) % length];
    if (i >= 0) keys[i] = (word >>> 0) * POSITIONS + i;
  }
  settle(0, length);
  for (let depth = FIRST_DEPTH; ties.length > 0 && depth < length; depth *= 2) {
    const runs = ties;
    ties = [];
    for (let run = 0; run < runs.length; run += 2) {
      for (let i = runs[run]; i < runs[run + 1]; i++)
        keys[i] = ranks[(order[i] + depth) % length] * POSITIONS + order[i];
      settle(runs[run], runs[run + 1]);
    }
  }
  return order;
}

function sortKeys(keys: Float64Array, start: number, end: number): void {
  if (end - start > SHORT_SORT) {
    keys.subarray(start, end).sort();
    return;
  }
  for (let i = start + 1; i < end; i++) {
    const key = keys[i];
    let at = i;
    for (; at > start && keys[at - 1] > key; at--) keys[at] = keys[at - 1];
    keys[at] = key;
  }
}
