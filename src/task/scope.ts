import type { TaskMetrics, TaskRequest } from '../plan/messages.ts';
import type { Step } from '../plan/program.ts';
import type { ClassTable } from '../record/classes.ts';
import type { Workspace } from '../shuffle/block-buffer.ts';
import type { BlockingStore } from '../store/blocking-store.ts';

/** What all the steps of one task share. */
export interface Scope extends Workspace {
  classes: ClassTable;
  request: TaskRequest;
  store: BlockingStore;
  metrics: TaskMetrics;
  filePath(name: string): string;
  /** Runs when the task ends, however it ends: the user's code may leave an iterator unfinished. */
  defer(cleanUp: () => unknown): void;
}

/** A step with its arguments unpacked. */
export interface Call<Op> extends Omit<Step<Op>, 'args' | 'inputs'> {
  args: unknown[];
  /** The operator and its line, to begin a message with. */
  origin: string;
}

/** The user's function, as the engine calls it. */
export type UserFunction = (...args: unknown[]) => unknown;
