import { TRAVEL, type TravelForm } from '../closure/shipping.ts';
import { ArgumentError, CannotTravelError } from '../errors.ts';
import type { Source } from '../format/connector.ts';
import { checkArgument, type Rule } from '../format/options.ts';
import { sliceStart } from '../plan/partitioning.ts';
import { encodeRows } from '../shuffle/rows.ts';
import type { Accumulator } from './accumulator.ts';
import { checkCount, checkFunctions, INTEGER } from './arguments.ts';
import type { Build } from './blueprint.ts';
import type { Broadcast } from './broadcast.ts';
import { define } from './definition.ts';
import { Driver } from './driver.ts';
import type { JobHost } from './host.ts';
import { sourceNode, unionNode } from './inputs.ts';
import { RDD } from './rdd.ts';
import type { Shape } from './shape.ts';
import { Sources } from './sources.ts';

const TASK_MEMBERS = ['files', 'defaultParallelism'];

const ITEMS: Rule = {
  expects: 'an array or another iterable',
  accepts: (value) => Symbol.iterator in Object(value),
};

/** A job's `sc`: it makes RDDs and shared variables. */
export class Context extends Sources {
  readonly #driver: Driver;

  /** @internal */
  constructor(host: JobHost) {
    super();
    this.#driver = new Driver(host);
  }

  /** The partition count of `parallelize` and `range` when none is given. */
  get defaultParallelism(): number {
    return this.#driver.host.defaultParallelism;
  }

  /** An RDD of these items, as they are now, in even slices. */
  parallelize<T extends Shape>(items: Iterable<T>, partitions?: number): RDD<T> {
    return this.#slices('parallelize', items, partitions);
  }

  /** The same as `parallelize`. */
  makeRDD<T extends Shape>(items: Iterable<T>, partitions?: number): RDD<T> {
    return this.#slices('makeRDD', items, partitions);
  }

  /** The whole numbers from `start` up to, not including, `end`. Each task makes its own. */
  range(start: number, end: number, step = 1, partitions = this.defaultParallelism): RDD<number> {
    for (const [name, value] of Object.entries({ start, end, step })) checkArgument('range', name, value, INTEGER);
    if (step === 0) throw new ArgumentError("range's step cannot be 0");
    checkArgument('range', 'length', end - start, INTEGER);
    checkCount('range', partitions);
    const count = Math.max(0, Math.ceil((end - start) / step));
    return this.#define('range', [], (at) => at.node({ kind: 'range', start, step, count }, [], { partitions }));
  }

  /** No records and no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return this.#define('emptyRDD', [], unionNode);
  }

  union<T>(rdds: readonly RDD<T>[]): RDD<T> {
    checkArgument('union', 'argument', rdds, { expects: 'an array of RDDs', accepts: Array.isArray });
    return this.#define('union', [...rdds], unionNode);
  }

  /** A total that tasks add to. `add` must be associative; without it, numbers or bigints are summed. */
  accumulator(zero: number): Accumulator<number>;
  accumulator(zero: bigint): Accumulator<bigint>;
  accumulator<T>(zero: T, add: (a: T, b: T) => T): Accumulator<T>;
  accumulator<T>(zero: T, add?: (a: T, b: T) => T): Accumulator<T> {
    if (add !== undefined) checkFunctions('accumulator', add);
    return this.#driver.accumulator(zero, add);
  }

  /** Shares a large value with tasks, as it is now. */
  broadcast<T>(value: T): Broadcast<T> {
    return this.#driver.broadcast(value);
  }

  /** The path of a file shipped with `--file`. It holds in the driver and in every task, and tasks may call this too. */
  files(name: string): string {
    return this.#driver.host.filePath(name);
  }

  protected source<T>(operator: string, source: Source): RDD<T> {
    return this.#define(operator, [], (at) => sourceNode(at, source));
  }

  /** @internal */
  [TRAVEL](members?: readonly string[]): TravelForm {
    if (members?.every((member) => TASK_MEMBERS.includes(member)))
      return { kind: 'context', state: this.defaultParallelism };
    throw new CannotTravelError('it is the context, of which tasks can use only sc.files and sc.defaultParallelism');
  }

  #slices<T>(operator: string, items: Iterable<T>, partitions = this.defaultParallelism): RDD<T> {
    checkArgument(operator, 'items', items, ITEMS);
    checkCount(operator, partitions);
    const rows = Array.from(items);
    const edge = (partition: number) => sliceStart(partition, partitions, rows.length);
    const { classes } = this.#driver.host.shipper;
    const shares = Array.from({ length: partitions }, (_, i) => encodeRows(rows.slice(edge(i), edge(i + 1)), classes));
    return this.#define(operator, [], (at) => at.node({ kind: 'rows' }, [], { partitions, shares }));
  }

  #define<T>(operator: string, parents: unknown[], build: Build): RDD<T> {
    return new RDD(this.#driver, define(this.#driver, operator, parents, build));
  }
}
