import type { Cargo } from '../closure/shipping.ts';
import { blobOf, digestOf } from '../plan/blob.ts';
import type { Capture } from '../plan/cut.ts';
import type { OperatorLabel, SharedBlob, Stage } from '../plan/stage.ts';
import { copier, decodeValue } from '../record/codec.ts';
import { decodeRows } from '../shuffle/rows.ts';
import { type Accumulator, DriverAccumulator } from './accumulator.ts';
import { type Broadcast, DriverBroadcast } from './broadcast.ts';
import type { JobHost } from './host.ts';

/** What all the RDDs of one context share. */
export class Driver {
  private readonly accumulators: DriverAccumulator<unknown>[] = [];
  private readonly uses = new Map<string, number>();
  private reached = new Set<SharedBlob>();

  constructor(readonly host: JobHost) {}

  /** Names an operator and the user's line that is calling it. The line is looked up only if it is asked for. */
  label(name: string): OperatorLabel {
    const { shipper } = this.host;
    let call: Error | undefined = new Error();
    let site: string | undefined;
    return {
      name,
      get site() {
        if (call) site = shipper.locate(call);
        call = undefined;
        return site;
      },
    };
  }

  cargo(label: OperatorLabel, value: unknown): Cargo {
    return {
      value,
      get origin() {
        return label.site ? `${label.name} at ${label.site}` : label.name;
      },
    };
  }

  capture(cargo: Cargo[]): Capture {
    const { shipper } = this.host;
    const changes = shipper.changedGlobals();
    const { snapshot, broadcasts } = this.snapshot([...cargo, ...changes]);
    const globals = changes.length > 0 ? blobOf(snapshot.pack(changes)) : undefined;
    return { snapshot, broadcasts, globals, environment: shipper.changedEnvironment() };
  }

  private snapshot(cargo: Cargo[]): Pick<Capture, 'snapshot' | 'broadcasts'> {
    this.reached = new Set();
    const snapshot = this.host.shipper.snapshot(cargo);
    return { snapshot, broadcasts: [...this.reached] };
  }

  /** Gives a function that makes fresh copies of the value as it is now. */
  copier<T>(value: T): () => T {
    return copier(value, this.host.shipper.classes);
  }

  /** Tells apart things with one fingerprint, by their order. A replay arrives at the same keys. */
  uniqueKey(fingerprint: string): string {
    const use = this.uses.get(fingerprint) ?? 0;
    this.uses.set(fingerprint, use + 1);
    return `${fingerprint}-${use}`;
  }

  /** Differs from job to job and from call to call, and is the same in a replay. */
  freshSeed(): number {
    return Number.parseInt(digestOf(this.host.jobId, this.uniqueKey('seed')).slice(0, 12), 16);
  }

  accumulator<T>(zero: T, add: ((total: T, value: T) => T) | undefined): Accumulator<T> {
    const accumulator = new DriverAccumulator(this.accumulators.length, this.copier(zero)(), add);
    this.accumulators.push(accumulator as DriverAccumulator<unknown>);
    return accumulator;
  }

  broadcast<T>(value: T): Broadcast<T> {
    const cargo = [this.cargo(this.label('broadcast'), value)];
    const { snapshot, broadcasts } = this.snapshot(cargo);
    return new DriverBroadcast(value, [blobOf(snapshot.pack(cargo)), ...broadcasts], (blobs) => {
      for (const blob of blobs) this.reached.add(blob);
    });
  }

  /** Runs partitions of a result stage, and gives the rows of each. */
  async run(stage: Stage, partitions: number[]): Promise<unknown[][]> {
    if (this.host.explain) return this.host.explain(stage);
    if (partitions.length === 0) return [];
    const { classes } = this.host.shipper;
    const { results, accumulated } = await this.host.runner.run(stage, partitions);
    for (const updates of accumulated) {
      for (const [id, values] of decodeValue(updates, classes) as Map<number, unknown[]>) {
        for (const value of values) this.accumulators[id].merge(value);
      }
    }
    return results.map((frames) => decodeRows(frames, classes));
  }
}
