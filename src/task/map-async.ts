import { type Flow, iterableOf } from './flow.ts';
import type { UserFunction } from './scope.ts';

/** For each call in flight, this many finished results may wait behind a slow one. */
const RESULTS_A_CALL = 16;

interface Slot {
  isDone: boolean;
  result?: unknown;
}

/** Calls `f` on every record, `concurrency` calls at a time, and gives the results in the records' order. */
export async function* mapAsync(input: Flow, f: UserFunction, concurrency: number): AsyncGenerator<unknown[]> {
  const slots: Slot[] = [];
  let active = 0;
  let failure: { error: unknown } | undefined;
  let wake = () => {};
  const aCallEnds = () =>
    new Promise<void>((resolve) => {
      wake = resolve;
    });

  const start = async (record: unknown) => {
    const slot: Slot = { isDone: false };
    slots.push(slot);
    active++;
    try {
      slot.result = await f(record);
      slot.isDone = true;
    } catch (error) {
      failure ??= { error };
    }
    active--;
    wake();
  };

  async function* resultsWhile(mustWait: () => boolean): AsyncGenerator<unknown[]> {
    while (!failure && (slots[0]?.isDone || mustWait())) {
      const waiting = slots.findIndex((slot) => !slot.isDone);
      if (waiting === 0) await aCallEnds();
      else yield slots.splice(0, waiting < 0 ? slots.length : waiting).map((slot) => slot.result);
    }
    if (failure) throw failure.error;
  }

  const isFull = () => active >= concurrency || slots.length >= concurrency * RESULTS_A_CALL;
  try {
    for await (const batch of input.batches()) {
      for (const record of iterableOf(batch)) {
        void start(record);
        if (isFull() || slots[0].isDone || failure) yield* resultsWhile(isFull);
      }
    }
    yield* resultsWhile(() => slots.length > 0);
  } finally {
    // Calls that are under way must not run on into the worker's next task.
    while (active > 0) await aCallEnds();
  }
}
