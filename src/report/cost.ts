import type { StoreRequests } from '../store/store.ts';
import type { JobEvent } from './events.ts';

/** US dollars a unit, as AWS lists them for x86 functions and S3 Standard in us-east-1, without the free tier. */
const PRICES = {
  memoryGbSecond: 0.0000166667,
  diskGbSecond: 0.0000000309,
  invoke: 0.2 / 1e6,
  put: 0.005 / 1e3,
  list: 0.005 / 1e3,
  get: 0.0004 / 1e3,
};
const FREE_DISK_MB = 512;

export interface RequestCounts extends StoreRequests {
  invoke: number;
}

export interface BillItem {
  name: string;
  quantity: number;
  unit: 'GB-s' | 'requests';
  usd: number;
}

export interface Bill {
  usd: number;
  items: BillItem[];
  requests: RequestCounts;
}

type AttemptEnded = Extract<JobEvent, { type: 'attempt-ended' }>;

/** Folds a job's events into its estimated bill, in constant time an event. */
export class CostMeter {
  readonly #requests: RequestCounts = { invoke: 0, put: 0, get: 0, list: 0 };
  /** When each attempt that is under way began. */
  readonly #running = new Map<string, number>();
  #sizes = { coordinatorMemoryMb: 0, taskMemoryMb: 0, taskDiskMb: 0 };
  #taskMs = 0;
  #coordinatorMs = 0;
  /** Up to when the live coordinator's time is in `#coordinatorMs`. */
  #coordinatorBilledUntil: number | undefined;
  #lastEventAt = 0;

  add(event: JobEvent): void {
    switch (event.type) {
      case 'coordinator-started':
        this.#settle(this.#lastEventAt);
        this.#sizes = event;
        this.#coordinatorBilledUntil = event.at;
        if (event.platform === 'lambda') this.#requests.invoke++;
        break;
      case 'coordinator-usage':
        this.#coordinatorMs += event.billedMs;
        if (this.#coordinatorBilledUntil !== undefined) this.#coordinatorBilledUntil = event.at;
        this.#addRequests(event.requests);
        break;
      case 'attempt-started':
        this.#requests.invoke++;
        this.#running.set(event.attempt, event.at);
        break;
      case 'attempt-ended':
        this.#endAttempt(event);
        break;
      case 'job-ended':
        this.#settle(event.at);
        break;
    }
    this.#lastEventAt = Math.max(this.#lastEventAt, event.at);
  }

  /** The bill so far. What is still running is charged up to `now` (epoch ms), by default the last event's time. */
  bill(now = this.#lastEventAt): Bill {
    const { coordinatorMemoryMb, taskMemoryMb, taskDiskMb } = this.#sizes;
    const taskMs = this.#taskMs + this.#openTaskMs(now);
    const coordinatorMs = this.#coordinatorMs + this.#openCoordinatorMs(now);
    const requests = { ...this.#requests };
    const items = [
      timeItem('Lambda time, tasks', taskMs, taskMemoryMb, PRICES.memoryGbSecond),
      timeItem('Lambda time, coordinator', coordinatorMs, coordinatorMemoryMb, PRICES.memoryGbSecond),
      timeItem('Lambda disk', taskMs, Math.max(0, taskDiskMb - FREE_DISK_MB), PRICES.diskGbSecond),
      requestItem('Lambda invokes', requests.invoke, PRICES.invoke),
      requestItem('S3 PUT', requests.put, PRICES.put),
      requestItem('S3 GET', requests.get, PRICES.get),
      requestItem('S3 LIST', requests.list, PRICES.list),
    ];
    return { usd: items.reduce((sum, item) => sum + item.usd, 0), items, requests };
  }

  #endAttempt(event: AttemptEnded): void {
    const wasRunning = this.#running.delete(event.attempt);
    if (event.result === 'throttled' && !event.usage?.billedMs) {
      // Lambda refused the invoke, and charges nothing for that.
      if (wasRunning) this.#requests.invoke--;
      return;
    }
    // An attempt that died or was abandoned reports no usage, but Lambda charges for its time all the same.
    this.#taskMs += event.usage?.billedMs || (wasRunning ? Math.max(0, event.at - event.startedAt) : 0);
    if (event.usage) this.#addRequests(event.usage.requests);
  }

  #addRequests({ put, get, list }: StoreRequests): void {
    this.#requests.put += put;
    this.#requests.get += get;
    this.#requests.list += list;
  }

  #openTaskMs(now: number): number {
    let ms = 0;
    for (const startedAt of this.#running.values()) ms += Math.max(0, now - startedAt);
    return ms;
  }

  #openCoordinatorMs(now: number): number {
    return Math.max(0, now - (this.#coordinatorBilledUntil ?? now));
  }

  /** Closes the account of a coordinator that is gone, and of the attempts that it left behind. */
  #settle(at: number): void {
    this.#taskMs += this.#openTaskMs(at);
    this.#coordinatorMs += this.#openCoordinatorMs(at);
    this.#running.clear();
    this.#coordinatorBilledUntil = undefined;
  }
}

function timeItem(name: string, ms: number, sizeMb: number, price: number): BillItem {
  const quantity = (ms / 1000) * (sizeMb / 1024);
  return { name, quantity, unit: 'GB-s', usd: quantity * price };
}

function requestItem(name: string, quantity: number, price: number): BillItem {
  return { name, quantity, unit: 'requests', usd: quantity * price };
}
