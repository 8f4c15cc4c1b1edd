import { PairBatch } from '../record/batch.ts';
import type { Comparator } from '../record/order.ts';

const MOST_PAIRS_A_BATCH = 2048;

interface RunHead {
  rank: number;
  batches: Iterator<PairBatch>;
  batch: PairBatch;
  row: number;
}

/** Merges sorted runs of non-empty batches. Of equal keys, those of an earlier run come first. */
export function* mergeRuns(runs: Iterator<PairBatch>[], compare: Comparator<unknown>): Generator<PairBatch> {
  const order = (a: RunHead, b: RunHead) => compare(a.batch.keys[a.row], b.batch.keys[b.row]) || a.rank - b.rank;
  // A sorted array is a heap.
  const heap = runs
    .map((batches, rank): RunHead => ({ rank, batches, batch: batches.next().value, row: 0 }))
    .filter((head) => head.batch !== undefined)
    .sort(order);
  while (heap.length > 0) {
    // Cutting the output where an input batch ends keeps it about as large as they are.
    const out = new PairBatch([], []);
    let head = heap[0];
    for (;;) {
      out.keys.push(head.batch.keys[head.row]);
      out.values.push(head.batch.values[head.row]);
      if (++head.row === head.batch.keys.length || out.keys.length === MOST_PAIRS_A_BATCH) break;
      head = siftDown(heap, order);
    }
    if (head.row === head.batch.keys.length) advance(heap);
    if (heap.length > 0) siftDown(heap, order);
    yield out;
  }
}

/** Moves the top run on to its next batch, or drops it. */
function advance(heap: RunHead[]): void {
  const next = heap[0].batches.next();
  if (next.done) {
    heap[0] = heap[heap.length - 1];
    heap.pop();
  } else {
    heap[0].batch = next.value;
    heap[0].row = 0;
  }
}

/** Puts the top in its place, and gives the new top. */
function siftDown(heap: RunHead[], order: Comparator<RunHead>): RunHead {
  const moved = heap[0];
  let at = 0;
  for (let child = 1; child < heap.length; child = at * 2 + 1) {
    if (child + 1 < heap.length && order(heap[child + 1], heap[child]) < 0) child++;
    if (order(moved, heap[child]) < 0) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = moved;
  return heap[0];
}
