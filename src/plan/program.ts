import type { Operation } from './operation.ts';

/** Bytes that are in the program when they are few, and otherwise a shared blob with this hash. */
export type Attachment = Uint8Array | string;

/** One operation on one partition. */
export interface Step<Op = Operation> {
  op: Op;
  /** The operator that the user called. */
  operator: string;
  site: string | undefined;
  partition: number;
  partitions: number;
  /** The positions of the steps that feed it, all later than its own. */
  inputs: number[];
  /** Which of the program's unpacked values is its array of arguments, or -1. */
  args: number;
  /** Which of the task's block inputs it reads, or -1. */
  read: number;
  /** This partition's own data: its rows, its split or its first number. */
  share: unknown;
  attachment: Attachment | undefined;
}

/** All that one task computes: a tree of steps, flat, with its root first. */
export interface Program {
  steps: Step[];
  cargo: Attachment;
  /** The driver's own changes to `globalThis` and built-ins, packed. */
  globals: Attachment | undefined;
  /** The driver's own changes to `process.env`. */
  environment: Record<string, string | undefined>;
  /** False in a pass that the engine adds to plan a later one, which would count the same records again. */
  countsAccumulators: boolean;
}
