/** The most encoded bytes that one action may bring to the driver. */
export const COLLECT_LIMIT_BYTES = 512 * 2 ** 20;

/** Bytes that many tasks share. They are stored once, under their hash, before a task that names them starts. */
export interface SharedBlob {
  hash: string;
  bytes: Uint8Array;
}

/** What a task reads of an earlier stage. */
export type StageRead =
  /** This block of every partition. */
  | { kind: 'shuffle'; stage: Stage; block: number }
  /** The only block of this partition. */
  | { kind: 'cache'; stage: Stage; partition: number };

export interface TaskPlan {
  /** Opaque to the scheduler. It may be of any size. */
  program: Uint8Array;
  blobs: SharedBlob[];
  reads: StageRead[];
}

export interface OperatorLabel {
  name: string;
  /** The user's `file:line`. */
  site?: string;
}

/** Tasks that run one program over different partitions. Chains of stages may be thousands deep. */
export interface Stage {
  /** A fingerprint: unique within one run of the driver, and the same in a replay only for the same work. Safe in a file name. */
  readonly key: string;
  readonly kind: 'shuffle' | 'cache' | 'result';
  /** In the order they run; the middle of a long chain is left out. */
  readonly operators: OperatorLabel[];
  readonly parents: Stage[];
  readonly partitions: number;
  /** The blocks that each task writes: the reducers for a shuffle, 1 for a cache, 0 for a result. */
  readonly blocks: number;
  /** False where two attempts at once would repeat the user's side effects. */
  readonly allowsBackups: boolean;
  /** Pure, and not kept: call it again when it is needed again. */
  task(partition: number): TaskPlan;
}

export interface StageResults {
  /** In the order of the partitions asked for. */
  results: Uint8Array[];
  /**
   * The accumulator updates of those tasks and of all they depend on, earlier stages first and then by partition.
   * Each task's are handed out once in a run of the driver, whether it ran now or was found in the journal.
   */
  accumulated: Uint8Array[];
}

/** What actions need of the scheduler. */
export interface StageRunner {
  /**
   * Runs these partitions of a result stage, after whatever they need that has not run yet.
   * Fails as soon as the results pass the limit on what a driver may collect.
   */
  run(stage: Stage, partitions: number[]): Promise<StageResults>;
  /** Gives what `produce` gave for this key in an earlier run of the driver, or else calls it and journals the plain data it gives. */
  remember<T>(key: string, produce: () => Promise<T>): Promise<T>;
  /** What `remember` has journalled for this key, if anything. */
  recall(key: string): unknown;
  /** Lets go of a cache stage's blocks. They are computed again if something still reads them. */
  release(stage: Stage): void;
}
