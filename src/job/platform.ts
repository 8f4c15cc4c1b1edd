import type { Invoker } from '../schedule/invoker.ts';
import type { Store, StoreRequests } from '../store/store.ts';

/** Tells a coordinator what to run. JSON. Of all coordinators given the same ticket, one runs. */
export interface Ticket {
  jobId: string;
  /** Counts the job's coordinators from 0, through hand-overs and resumes. */
  leg: number;
}

/** Where jobs are kept, and how one gets a coordinator. */
export interface JobHome {
  store: Store;
  /** `s3://bucket`, or a local directory. `Layout` says what is where beneath it. */
  root: string;
  /** Has `coordinate` called with this ticket somewhere, and does not wait for that. */
  launch(ticket: Ticket): Promise<void>;
}

/** All that differs between running on this machine and on Lambda. */
export interface Platform extends JobHome {
  name: 'local' | 'lambda';
  /** Reaches any URL, and counts its requests. */
  store: Store & { readonly requests: StoreRequests };
  invoker: Invoker;
  defaultParallelism: number;
  coordinatorMemoryMb: number;
  taskMemoryMb: number;
  taskDiskMb: number;
  /** The longest that a task may run, where there is a `deadline`. The default is Lambda's 15 minutes. */
  taskTimeoutMs?: number;
  /** When this coordinator will be stopped, in epoch milliseconds. It hands over before then. */
  deadline?: number;
}
