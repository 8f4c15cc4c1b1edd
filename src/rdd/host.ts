import type { Shipper } from '../closure/shipping.ts';
import type { DriverAccess } from '../format/connector.ts';
import type { Stage, StageRunner } from '../plan/stage.ts';

/** What a `Context` needs of the place where its driver runs. */
export interface JobHost extends DriverAccess {
  /** Seeds and output owners derive from it, so it is the same in every run of the driver. Safe in a file name. */
  jobId: string;
  runner: StageRunner;
  shipper: Shipper;
  /** Whether `defaultParallelism` was set by the user. Only then does it decide the width of a shuffle. */
  isParallelismSet: boolean;
  /** A directory of this job's own that does not expire. */
  checkpointsUrl: string;
  /** Where a `--file` is. Throws for an unknown name. */
  filePath(name: string): string;
  /** Told of each action as it is called, so that one that nobody awaits can be noticed. */
  onAction?(action: Promise<unknown>, origin: string): void;
  /** When present, it gets the first action's last stage and no task runs. */
  explain?(stage: Stage): Promise<never>;
}
