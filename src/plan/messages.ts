import type { StoreRequests } from '../store/store.ts';

/** Bytes that ride in a message when they are few, and wait in the store otherwise. */
export type Payload = { bytes: Uint8Array } | { url: string };

/** Checksummed frames of records. Any run of whole frames, from one block or several joined, is valid. */
export type BlockLocation = { bytes: Uint8Array } | { url: string; start: number; end: number };

/** The second exchange level: sorts the frames of `inputs[0]` into blocks `firstBlock` onwards, keeping their order. */
export interface RegroupWork {
  kind: 'regroup';
  firstBlock: number;
  blocks: number;
}

export interface ComputeWork {
  kind: 'compute';
  /** `TaskPlan.program`. */
  program: Payload;
}

/** One attempt at one partition. Plain data. */
export interface TaskRequest {
  jobId: string;
  stage: number;
  partition: number;
  /** Unique within the job, across coordinators too, and safe in a file name. */
  attempt: string;
  work: ComputeWork | RegroupWork;
  /** For each of `TaskPlan.reads`, its non-empty blocks in map order. */
  inputs: BlockLocation[][];
  /** The directory that holds `TaskPlan.blobs`, each under its hash. */
  blobsUrl: string;
  output: {
    /** Where this attempt's blocks or result go when they are larger than `inlineLimit`. */
    url: string;
    inlineLimit: number;
    /** The reply gives the offset of every `stride`th block only. */
    stride: number;
  };
  /** The job's code. Its name is its hash. */
  bundleUrl: string;
  /** The `--file`s, by name. */
  files: Record<string, string>;
  /** Environment variables that the task runs with. */
  env: Record<string, string>;
  /** The task gives up when any of these objects appears. */
  stopUrls: string[];
  /** A task that ends after `after` (epoch ms) also stores its encoded reply at `url`: its coordinator may be gone. */
  lateReply?: { after: number; url: string };
}

export interface TaskOutput {
  /** The blocks one after another, or the action's result. */
  data: Payload;
  size: number;
  /** For blocks: where each stride of them starts, and lastly `size`. Empty for a result. */
  offsets: Float64Array;
  /** Equal when two attempts made the same bytes. */
  digest: number;
  /** What the task added to accumulators, if anything. */
  accumulated?: Payload;
}

export interface TaskMetrics {
  recordsIn: number;
  recordsOut: number;
  bytesIn: number;
  bytesOut: number;
  spilledBytes: number;
  skippedRecords: number;
}

export interface TaskFailure {
  /** `lost-block`: an input block is missing or corrupt. `stopped`: it saw one of its `stopUrls`. */
  kind: 'error' | 'lost-block' | 'out-of-memory' | 'timeout' | 'crash' | 'throttled' | 'stopped';
  name: string;
  message: string;
  retryable: boolean;
  /** The user's `file:line`. */
  site?: string;
  /** For `lost-block`: the object's URL, unless the block rode in the request. */
  lostUrl?: string;
}

export type TaskOutcome = { ok: true; output: TaskOutput; metrics: TaskMetrics } | { ok: false; failure: TaskFailure };

/** What an attempt used, whatever its outcome. */
export interface TaskUsage {
  billedMs: number;
  coldStart: boolean;
  peakMemoryBytes: number;
  requests: StoreRequests;
}

export interface TaskReply {
  outcome: TaskOutcome;
  usage: TaskUsage;
  /** The lines that the task printed, up to a cap. */
  logs: string[];
}
