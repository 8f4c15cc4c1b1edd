import { AsyncLocalStorage } from 'node:async_hooks';
import { TRAVEL, type TravelForm } from '../closure/shipping.ts';
import { ArgumentError } from '../errors.ts';
import type { ClassTable } from '../record/classes.ts';
import { copier } from '../record/codec.ts';
import { describeValue } from '../record/describe.ts';

type Add = (total: unknown, value: unknown) => unknown;

/** A value that tasks add to and the driver reads. Each partition counts once, however often its task is tried. */
export interface Accumulator<T> {
  add(value: T): void;
  /** The total so far. Only the driver can read it. */
  readonly value: T;
}

interface AccumulatorState {
  id: number;
  kind: string;
  add: Add | undefined;
}

/** What one task added: for each accumulator, the values for the driver to add in turn. */
export class TaskUpdates {
  readonly byAccumulator = new Map<number, unknown[]>();
  classes: ClassTable | undefined;

  add({ id, kind, add }: AccumulatorState, value: unknown): void {
    if (!add) checkSummable(kind, value);
    const values = this.byAccumulator.get(id);
    if (!values) this.byAccumulator.set(id, [copier(value, this.classes)()]);
    else if (!add) values[0] = sum(values[0], value);
    // A function that takes items rather than totals cannot merge two totals, so it runs on the driver alone.
    else if (values.length === 1 && kindOf(value) === kind && kindOf(values[0]) === kind)
      values[0] = add(values[0], value);
    else values.push(copier(value, this.classes)());
  }

  revive(state: unknown): Accumulator<unknown> {
    return {
      add: (value) => this.add(state as AccumulatorState, value),
      get value(): never {
        throw readInTask();
      },
    };
  }

  /**
   * Where tasks run in the driver's own thread, their functions hold the driver's accumulators, which must be told
   * what task is adding. Tracking that slows every promise, so a worker does without it.
   */
  during<T>(task: () => Promise<T>): Promise<T> {
    return runningTask ? runningTask.run(this, task) : task();
  }
}

let runningTask: AsyncLocalStorage<TaskUpdates> | undefined;

export class DriverAccumulator<T> implements Accumulator<T> {
  readonly #state: AccumulatorState;
  #total: T;

  constructor(id: number, zero: T, add: ((total: T, value: T) => T) | undefined) {
    this.#state = { id, kind: kindOf(zero), add: add as Add | undefined };
    this.#total = zero;
    if (!add && typeof zero !== 'number' && typeof zero !== 'bigint') {
      throw new ArgumentError(`accumulator needs an add function to start from ${describeValue(zero)}`);
    }
    runningTask ??= new AsyncLocalStorage();
  }

  get value(): T {
    if (runningTask?.getStore()) throw readInTask();
    return this.#total;
  }

  /** Bound, so that `rdd.foreach(total.add)` works. */
  readonly add = Object.assign(
    (value: T): void => {
      const task = runningTask?.getStore();
      if (task) task.add(this.#state, value);
      else this.merge(value);
    },
    { [TRAVEL]: (): TravelForm => ({ kind: 'accumulator.add', state: this }) },
  );

  merge(value: unknown): void {
    const { kind, add } = this.#state;
    if (!add) checkSummable(kind, value);
    this.#total = (add ?? sum)(this.#total, value) as T;
  }

  [TRAVEL](): TravelForm {
    return { kind: 'accumulator', state: this.#state };
  }
}

function sum(a: unknown, b: unknown): unknown {
  return (a as number) + (b as number);
}

function kindOf(value: unknown): string {
  return typeof value === 'object' ? Object.prototype.toString.call(value) : typeof value;
}

function checkSummable(kind: string, value: unknown): void {
  if (typeof value !== kind) throw new ArgumentError(`An accumulator of ${kind}s cannot add ${describeValue(value)}`);
}

function readInTask(): ArgumentError {
  return new ArgumentError(
    "A task cannot read an accumulator's value, only add to it. Read it in the driver after the action.",
  );
}
