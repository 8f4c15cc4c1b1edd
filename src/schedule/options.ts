import type { JobEvent } from '../report/events.ts';
import type { Store } from '../store/store.ts';
import type { Clock } from './clock.ts';
import type { Invoker } from './invoker.ts';
import type { Journal } from './journal.ts';

/** Given where a coordinator cannot live as long as its job. */
export interface Lifetime {
  /** The earliest moment (epoch ms) at which `handOver` will be called. */
  handOverAt: number;
  /** The longest that the platform lets an attempt run. */
  taskTimeoutMs: number;
}

export interface SchedulerOptions {
  jobId: string;
  invoker: Invoker;
  store: Store;
  clock: Clock;
  journal: Journal;
  emit(event: JobEvent): void;
  /** The job's temporary directory, the same for all its coordinators. Whoever gives it also removes it. */
  dataUrl: string;
  /** Asked for each attempt, because the shell's bundle grows. */
  bundleUrl(): string | Promise<string>;
  files: Record<string, string>;
  env: Record<string, string>;
  /** Tasks give up when this object appears. */
  cancelUrl: string;
  lifetime?: Lifetime;
  /** How often a task is tried. The default is 4. */
  attempts?: number;
  /** The most encoded bytes that one action may bring to the driver. The default is 512 MiB. */
  collectLimitBytes?: number;
}

export function attemptsAllowed({ attempts = 4 }: SchedulerOptions): number {
  return attempts;
}
