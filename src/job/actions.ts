import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

const LONGEST_UNWIND_MS = 10_000;

/** The actions that a driver has called and that have not ended. */
export class PendingActions {
  private readonly pending = new Map<Promise<void>, string>();
  private readonly failures = new WeakMap<object, string>();
  private unawaited: unknown;

  constructor(private readonly onSuccess: () => void) {
    process.prependListener('unhandledRejection', (reason) => {
      this.unawaited = reason;
    });
  }

  get count(): number {
    return this.pending.size;
  }

  readonly track = (action: Promise<unknown>, origin: string): void => {
    const ended = action
      .then(this.onSuccess, (reason) => void this.failures.set(Object(reason), origin))
      .then(() => void this.pending.delete(ended));
    this.pending.set(ended, origin);
  };

  /** As Node would, waits for what the driver started and did not await: dropping a save would lose its data. */
  async settled(): Promise<void> {
    // A turn of the event loop lets a rejection that nobody handles come to light.
    for (await nextTurn(); this.count > 0; await nextTurn()) {
      const [origin] = this.pending.values();
      console.warn(`The job returned without awaiting ${origin}. Waiting for it to end.`);
      await Promise.all(this.pending.keys());
    }
  }

  /** Gives the actions of a stopped scheduler a little time to clean up. */
  async unwound(): Promise<void> {
    await Promise.race([Promise.all(this.pending.keys()), sleep(LONGEST_UNWIND_MS)]);
  }

  /** A line to add to the message of an error that nobody awaited. */
  remarkOn(error: Error): string {
    const origin = error === this.unawaited && this.failures.get(error);
    return origin ? `\nNothing awaited ${origin}. Put \`await\` before it.` : '';
  }
}
