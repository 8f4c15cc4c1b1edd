import { messageOf } from '../errors.ts';
import type { TaskFailure } from '../plan/messages.ts';
import type { Store } from '../store/store.ts';
import { outOfMemory, STOPPED, timedOut } from './failures.ts';

const MEMORY_CHECK_MS = 20;
const STOP_CHECK_MS = 2000;
/** Left for the reply, which a function that Lambda stops cannot give. */
const REPLY_MS = 750;

interface TaskLimits {
  memoryMb: number;
  /** Epoch milliseconds. */
  deadline: number | undefined;
  stopUrls: string[];
}

/** Watches one task from the main thread, which the user's code cannot hold up. */
export class TaskWatch {
  private readonly startedAt = Date.now();
  private readonly timer = setInterval(() => this.check(), MEMORY_CHECK_MS);
  private nextStopCheck = this.startedAt + STOP_CHECK_MS;
  private peakBytes = 0;
  private hasEnded = false;

  constructor(
    private readonly store: Store,
    private readonly limits: TaskLimits,
    private readonly logs: string[],
    private readonly fail: (failure: TaskFailure) => void,
  ) {}

  /** Gives the most resident memory seen. */
  end(): number {
    this.hasEnded = true;
    clearInterval(this.timer);
    return Math.max(this.peakBytes, process.memoryUsage.rss());
  }

  private check(): void {
    const { memoryMb, deadline = Infinity } = this.limits;
    const now = Date.now();
    this.peakBytes = Math.max(this.peakBytes, process.memoryUsage.rss());
    if (this.peakBytes > memoryMb * 2 ** 20) this.fail(outOfMemory(memoryMb));
    else if (now >= deadline - REPLY_MS) this.fail(timedOut((deadline - this.startedAt) / 1000));
    else if (now >= this.nextStopCheck) void this.checkMarkers();
  }

  private async checkMarkers(): Promise<void> {
    this.nextStopCheck = Infinity;
    let pauseMs = STOP_CHECK_MS;
    try {
      const markers = await Promise.all(this.limits.stopUrls.map((url) => this.store.stat(url)));
      if (markers.some(Boolean) && !this.hasEnded) this.fail(STOPPED);
    } catch (error) {
      this.logs.push(`[could not check whether the job was cancelled: ${messageOf(error)}]`);
      pauseMs *= 15;
    }
    this.nextStopCheck = Date.now() + pauseMs;
  }
}
