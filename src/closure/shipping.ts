import type { ClassTable } from '../record/classes.ts';

/** A function or value given to an operator. */
export interface Cargo {
  value: unknown;
  /** For errors, such as `map at job.ts:12`. */
  origin: string;
}

/** Cargo, with all that it closes over, as it was at one moment. */
export interface Snapshot {
  /**
   * The given cargo and only what it reaches, with shared objects and variables still shared.
   * Equal cargo gives equal bytes, in any run of the same job.
   */
  pack(cargo: Cargo[]): Uint8Array;
}

/** How an engine object is rebuilt in a task: `state` travels like any captured value, then goes to the reviver of `kind`. */
export interface TravelForm {
  kind: string;
  state: unknown;
}

export const TRAVEL: unique symbol = Symbol.for('fanfold.travel');

/** An engine object that decides for itself how it travels. It refuses by throwing an error that gives the reason. */
export interface Traveller {
  /** `members` lists the properties read, when the function does nothing else with the variable that holds this object. */
  [TRAVEL](members?: readonly string[]): TravelForm;
}

export type Revivers = Record<string, (state: unknown) => unknown>;

/** The driver's side of a job's code. */
export interface Shipper {
  /** Synchronous, so that it sees the values of the moment. Throws `CannotTravelError`. */
  snapshot(cargo: Cargo[]): Snapshot;
  /** What the job's code has set in `process.env`, or with `undefined` deleted from it. */
  changedEnvironment(): Record<string, string | undefined>;
  /** What the job's code has set on `globalThis` and on built-ins. Each value is a `GlobalChange`. */
  changedGlobals(): Cargo[];
  /** The driver's own classes. */
  readonly classes: ClassTable;
  /** The innermost `file:line` of the job's own files in this error's stack. */
  locate(error: Error): string | undefined;
}

/** One task's private copy of what was packed. */
export interface Unpacked {
  /** In the order given to `pack`. */
  values: unknown[];
  /** Has every class of the job, also those that no packed function mentions. */
  classes: ClassTable;
}

/** A worker's side of a job's code. It lives as long as the worker. */
export interface Receiver {
  /**
   * With the `classes` of an earlier `unpack`, instances belong to that task's classes. Large plain data is then built
   * only once for the same `packed` object, unless a task has changed it.
   */
  unpack(packed: Uint8Array, revivers: Revivers, classes?: ClassTable): Promise<Unpacked>;
  /** The same, for a pack that turns out to be needed while a task runs. */
  unpackNow(packed: Uint8Array, revivers: Revivers, classes: ClassTable): Unpacked;
  locate(error: Error): string | undefined;
}
