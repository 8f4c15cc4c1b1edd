// The driver, its Context and its scheduler run in a thread. The store and the invoker stay in the main thread.
import type { JobEvent } from '../report/events.ts';
import type { sendable } from '../store/bridge/protocol.ts';
import type { JobError, JobResult } from './client.ts';
import type { JobScope } from './job-host.ts';

export interface DriverOrders {
  scope: JobScope;
  args: string[];
  bundleUrl: string;
  bundle: Uint8Array;
  capacity: number;
}

export type DriverEnd =
  | { how: 'returned'; result: JobResult }
  | { how: 'failed'; error: JobError }
  /** `progressed` is the scheduler's verdict, when the driver was waiting for it. */
  | { how: 'stopped'; progressed?: boolean };

/** A method of the store, of an upload that an earlier call opened, or the invoker's. */
export interface Call {
  type: 'call';
  id: number;
  on: 'store' | 'invoker' | { upload: number };
  method: string;
  args: unknown[];
}

export type Answer = { type: 'answer'; id: number; capacity: number } & (
  | { value: unknown }
  | { error: ReturnType<typeof sendable> }
);

export type ToDriver = { type: 'run'; orders: DriverOrders } | { type: 'stop' } | { type: 'hand-over' } | Answer;

export type FromDriver =
  | Call
  | { type: 'abort'; id: number }
  | { type: 'event'; event: JobEvent }
  | { type: 'action-done' }
  | { type: 'ended'; end: DriverEnd };
