import type { TaskFailure, TaskMetrics, TaskUsage } from '../plan/messages.ts';
import type { OperatorLabel } from '../plan/stage.ts';
import type { StoreRequests } from '../store/store.ts';

export interface AttemptRef {
  stage: number;
  partition: number;
  attempt: string;
  reason: 'first' | 'retry' | 'backup' | 'recompute';
}

/** What happens in a job, as JSON. `at` is epoch milliseconds. Progress, the bill and the report are folds over these. */
export type JobEvent = { at: number } & (
  | {
      type: 'coordinator-started';
      platform: 'local' | 'lambda';
      coordinatorMemoryMb: number;
      taskMemoryMb: number;
      taskDiskMb: number;
    }
  /** What the coordinator itself used since its last such event. */
  | { type: 'coordinator-usage'; billedMs: number; requests: StoreRequests }
  /** Sent again, with the same id, whenever more of the stage's partitions are wanted; `tasks` is the total so far. */
  | {
      type: 'stage-started';
      stage: number;
      kind: 'shuffle' | 'regroup' | 'cache' | 'result';
      operators: OperatorLabel[];
      parents: number[];
      tasks: number;
    }
  | { type: 'stage-ended'; stage: number; ok: boolean }
  | ({ type: 'attempt-started' } & AttemptRef)
  /** `lost`: another attempt won or the stage stopped, so this one was abandoned or told to stop. */
  | ({
      type: 'attempt-ended';
      startedAt: number;
      result: 'won' | 'lost' | 'failed' | 'throttled';
      usage?: TaskUsage;
      metrics?: TaskMetrics;
      failure?: TaskFailure;
    } & AttemptRef)
  /** Without `task`, the driver printed them. */
  | { type: 'log'; lines: string[]; task?: { stage: number; partition: number } }
  | { type: 'job-ended'; state: 'succeeded' | 'failed' | 'cancelled'; error?: { name: string; message: string } }
);
