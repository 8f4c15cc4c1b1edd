/** Names the job's own classes, so that their instances keep their methods in another process. */
export interface ClassTable {
  /** A name that holds across processes and runs, or `undefined` when the class is not one that can travel. */
  nameOf(prototype: object): string | undefined;
  /** Throws a `CannotTravelError` when this job has no such class. */
  prototypeOf(name: string): object;
}

/** Where a prototype keeps its `PrivateState`, when its class or a base class declares `#fields`. */
export const PRIVATE_STATE: unique symbol = Symbol.for('fanfold.privateState');

/** Reaches an instance's `#fields`, which copying, equality and hashing would otherwise miss. */
export interface PrivateState {
  read(instance: object): unknown[];
  /** Gives the fields to an instance that was made without its constructor. */
  write(instance: object, values: unknown[]): void;
}

export function privateStateOf(instance: object): PrivateState | undefined {
  return (instance as { [PRIVATE_STATE]?: PrivateState })[PRIVATE_STATE];
}
