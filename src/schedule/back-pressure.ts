/** Left free under a concurrency limit, so that status and cancel requests get through. */
const SPARE = 2;
const DOUBLING_MS = 2000;
/** A probe that succeeds holds a spare slot until its task ends, so the longer the tasks, the rarer the probes. */
const HOLD_PER_TASK_LENGTH = 5;
const MIN_HOLD_MS = 2000;
const MAX_HOLD_MS = 120_000;
const FIRST_PAUSE_MS = 100;
const MAX_PAUSE_MS = 5000;

/** Learns from throttles how many attempts may run at once: a little under what was accepted, and later more again. */
export class BackPressure {
  #base = Number.POSITIVE_INFINITY;
  #holdUntil = 0;
  #pauseUntil = 0;
  #pauseMs = FIRST_PAUSE_MS;
  #refusedSince: number | undefined;

  limit(now: number): number {
    if (now < this.#pauseUntil) return 0;
    return Math.floor(this.#base * 2 ** (Math.max(0, now - this.#holdUntil) / DOUBLING_MS));
  }

  /** `running` other attempts are under way, the oldest of them for `oldestMs`. */
  throttled(now: number, running: number, oldestMs: number): void {
    this.#base = Math.max(1, running - SPARE);
    this.#holdUntil = now + Math.min(MAX_HOLD_MS, Math.max(MIN_HOLD_MS, HOLD_PER_TASK_LENGTH * oldestMs));
    if (running > 0) return;
    this.#refusedSince ??= now;
    this.#pauseUntil = now + this.#pauseMs;
    this.#holdUntil += this.#pauseMs;
    this.#pauseMs = Math.min(MAX_PAUSE_MS, this.#pauseMs * 2);
  }

  accepted(): void {
    this.#pauseMs = FIRST_PAUSE_MS;
    this.#refusedSince = undefined;
  }

  /** For how long not even one attempt has been let through. */
  refusedForMs(now: number): number {
    return now - (this.#refusedSince ?? now);
  }
}
