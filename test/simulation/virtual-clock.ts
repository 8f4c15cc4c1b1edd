import { setImmediate as nextTurn, setTimeout as realSleep } from 'node:timers/promises';
import type { Clock } from '../../src/schedule/clock.ts';

const START = Date.UTC(2030, 0, 1);
const MAX_RUN_MS = 24 * 3600_000;
/** With no timer set, real work such as loading a module gets this many turns of 10 ms before it counts as a hang. */
const IDLE_TURNS = 1000;

interface Timer {
  at: number;
  callback: () => void;
}

/** Time that jumps to the next timer whenever nothing else can happen. */
export class VirtualClock implements Clock {
  #now = START;
  /** Latest first. */
  readonly #timers: Timer[] = [];
  #realWork: Promise<unknown> = Promise.resolve();
  #realWorkCount = 0;

  now(): number {
    return this.#now;
  }

  get elapsedMs(): number {
    return this.#now - START;
  }

  after(ms: number, callback: () => void): () => void {
    const timer = { at: this.#now + Math.max(0, ms), callback };
    this.#timers.splice(this.#firstAtOrBefore(timer.at), 0, timer);
    return () => {
      const index = this.#timers.indexOf(timer, this.#firstAtOrBefore(timer.at));
      if (index >= 0) this.#timers.splice(index, 1);
    };
  }

  /** Time stands still while this runs, and nothing else that was given here runs beside it. */
  exclusively<T>(work: () => Promise<T>): Promise<T> {
    this.#realWorkCount++;
    const result = this.#realWork.then(work);
    this.#realWork = Promise.allSettled([result]).then(() => this.#realWorkCount--);
    return result;
  }

  /** Moves time on until the promise settles. Throws where it never would. */
  async run<T>(promise: Promise<T>): Promise<T> {
    let isSettled = false;
    void Promise.allSettled([promise]).then(() => {
      isSettled = true;
    });
    const deadline = this.#now + MAX_RUN_MS;
    for (let idleTurns = 0; ; ) {
      await this.#quiet();
      if (isSettled) return promise;
      if (this.#now > deadline || idleTurns > IDLE_TURNS) throw new Error('The simulation hangs');
      const timer = this.#timers.pop();
      idleTurns = timer ? 0 : idleTurns + 1;
      if (!timer) await realSleep(10);
      this.#now = timer?.at ?? this.#now;
      timer?.callback();
    }
  }

  async #quiet(): Promise<void> {
    await nextTurn();
    while (this.#realWorkCount > 0) {
      await this.#realWork;
      await nextTurn();
    }
  }

  #firstAtOrBefore(at: number): number {
    let low = 0;
    for (let high = this.#timers.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.#timers[middle].at > at) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
