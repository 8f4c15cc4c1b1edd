import type { JobEvent } from '../report/events.ts';
import type { EventOptions } from './client.ts';

/** Some of a job's events. JSON. */
export interface EventPage {
  events: JobEvent[];
  /** Where the next page begins. */
  next: number;
  /** Whether that page is there already. */
  more: boolean;
  /** Whether the job has ended, and these are its last events. */
  ended: boolean;
}

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 1000;

/** Polls for a job's events. A `news` event on `hints` cuts a pause short. */
export async function* followEvents(
  readPage: (from: number) => Promise<EventPage>,
  { follow, signal }: EventOptions,
  hints = new EventTarget(),
): AsyncGenerator<JobEvent[]> {
  let wake = () => {};
  const onHint = () => wake();
  hints.addEventListener('news', onHint);
  signal?.addEventListener('abort', onHint);
  try {
    for (let from = 0, pauseMs = FIRST_PAUSE_MS; !signal?.aborted; ) {
      const woken = new Promise<void>((resolve) => {
        wake = resolve;
      });
      const page = await readPage(from);
      from = page.next;
      if (page.events.length > 0) yield page.events;
      if (page.more) continue;
      if (page.ended || !follow) return;
      const timer = setTimeout(wake, pauseMs);
      await woken;
      clearTimeout(timer);
      pauseMs = Math.min(LONGEST_PAUSE_MS, pauseMs * 1.25);
    }
  } finally {
    hints.removeEventListener('news', onHint);
    signal?.removeEventListener('abort', onHint);
  }
}
