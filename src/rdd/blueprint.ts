import type { Cargo } from '../closure/shipping.ts';
import { blobOf } from '../plan/blob.ts';
import { type Capture, StageCut, type WriteNode } from '../plan/cut.ts';
import type { Node } from '../plan/lineage.ts';
import type { Combining, FlowOperation, Route, WriteOperation } from '../plan/operation.ts';
import { defaultPartitioning, hashPartitioning, type Partitioner, type Partitioning } from '../plan/partitioning.ts';
import type { OperatorLabel, Stage, StageRunner } from '../plan/stage.ts';
import type { Driver } from './driver.ts';

export type Build = (at: Builder) => Node | Promise<Node>;

/** What an operator leaves behind when it is called. Each action builds nodes from it, when partition counts are known. */
export class Blueprint {
  storage: 'cache' | 'checkpoint' | undefined;
  /** The cache or checkpoint that an action made, which then stands in for all that came before. */
  stored: Node | undefined;
  checkpointUrl: string | undefined;
  /** For each parent that an action shuffled: that parent's node and the shuffled one. Both keep that action's values. */
  readonly shuffles: ({ parent: Node; shuffled: Node } | undefined)[] = [];
  /** Stages by fingerprint, so that the same work is one stage. */
  readonly stages = new Map<string, Stage>();
  /** Listings and the answers of planning passes. */
  readonly findings = new Map<string, Promise<unknown>>();
  /** Actions build it in the order they were called. */
  building: Promise<unknown> | undefined;

  constructor(
    readonly label: OperatorLabel,
    readonly parents: Blueprint[],
    readonly recipe: Recipe,
  ) {}

  /** Whether it has what `storage` asks for, and so needs nothing of its parents. */
  get isStored(): boolean {
    return this.storage === 'checkpoint' ? this.checkpointUrl !== undefined : this.stored !== undefined;
  }

  dropCache(runner: StageRunner): void {
    if (this.storage !== 'cache') return;
    this.storage = this.stored = undefined;
    for (const [fingerprint, stage] of this.stages) {
      if (stage.kind === 'cache' && this.stages.delete(fingerprint)) runner.release(stage);
    }
  }
}

/** How an operator builds its nodes, and the user's functions and values that they take. */
export interface Recipe {
  build: Build;
  cargo?: Cargo;
  placement?: Placement;
}

/** What one action gives every blueprint that it builds. */
export interface Planning {
  driver: Driver;
  capture: Capture;
  /** No task may run, so sizes that only tasks can tell are made up. */
  isDry: boolean;
  /** Keeps what `set` does unless the action fails, or is one that computes nothing. */
  pin(set: () => void, unset: () => void): void;
}

/** A count of partitions to hash into, or the user's own partitioner. */
export type Placement = number | Cargo | undefined;

export type ShuffleSpec = { partitioning: Partitioning; combining?: Combining } | { route: Route; partitions: number };

type NodeExtras = Partial<Pick<Node, 'partitions' | 'partitioning' | 'shares' | 'cargo'>>;

/** Builds one blueprint's nodes for one action. */
export class Builder {
  constructor(
    readonly planning: Planning,
    readonly blueprint: Blueprint,
    readonly parents: Node[],
  ) {}

  get parent(): Node {
    return this.parents[0];
  }

  /** Unless told otherwise it has its first parent's partition count, no partitioner and the blueprint's arguments. */
  node(op: FlowOperation, parents: Node[], extras: NodeExtras = {}): Node {
    const { label, recipe } = this.blueprint;
    return { op, label, parents, cargo: recipe.cargo, partitions: parents[0]?.partitions ?? 0, ...extras };
  }

  /** What the user asked for, or else Spark's default for these inputs. */
  partitioning(inputs = this.parents): Partitioning {
    const { driver, capture } = this.planning;
    const { placement } = this.blueprint.recipe;
    if (placement === undefined) {
      return defaultPartitioning(inputs, driver.host.isParallelismSet ? driver.host.defaultParallelism : undefined);
    }
    if (typeof placement === 'number') return hashPartitioning(placement);
    const partitioner = placement.value as Partitioner;
    const blob = blobOf(capture.snapshot.pack([placement]));
    return { kind: 'custom', partitions: partitioner.numPartitions, partitioner, blob };
  }

  /** The shuffle that an earlier action made of this parent, if any. */
  earlierShuffle(side: number): Node | undefined {
    return this.blueprint.shuffles[side]?.shuffled;
  }

  /** Shuffles `input`, which is parent number `side` or was made from it here. Later actions get the same shuffle. */
  shuffle(side: number, input: Node, spec: ShuffleSpec): Node {
    const earlier = this.earlierShuffle(side);
    if (earlier) return earlier;
    const shuffled = this.readBack(
      'shuffled',
      this.shuffleWrite(input, spec),
      'route' in spec ? undefined : spec.partitioning,
    );
    const { shuffles } = this.blueprint;
    this.planning.pin(
      () => {
        shuffles[side] = { parent: this.parents[side], shuffled };
      },
      () => {
        shuffles[side] = undefined;
      },
    );
    return shuffled;
  }

  cache(input: Node): Node {
    return this.readBack('cached', this.write(input, { stage: 'cache' }), input.partitioning);
  }

  resultCut(input: Node, countsAccumulators = true): StageCut {
    return new StageCut(this.write(input, { stage: 'result' }), this.planning.capture, countsAccumulators);
  }

  /** Runs a node and gives the rows of each partition. */
  collect(input: Node, partitions = allPartitions(input)): Promise<unknown[][]> {
    return this.collector(input)(partitions);
  }

  /** For running one stage a few partitions at a time. */
  collector(input: Node): (partitions: number[]) => Promise<unknown[][]> {
    return this.runnerOf(this.resultCut(input));
  }

  /** Runs a pass that only planning needs, unless the same pass ran before. */
  probe(input: Node, partitions = allPartitions(input)): Promise<unknown[][]> {
    const cut = this.resultCut(input, false);
    return this.once(`${cut.fingerprint} ${partitions}`, () => this.runnerOf(cut)(partitions));
  }

  once<T>(key: string, find: () => Promise<T>): Promise<T> {
    const { findings } = this.blueprint;
    let finding = findings.get(key);
    if (!finding) {
      finding = find();
      findings.set(key, finding);
      finding.catch(() => findings.delete(key));
    }
    return finding as Promise<T>;
  }

  private runnerOf(cut: StageCut): (partitions: number[]) => Promise<unknown[][]> {
    const { driver } = this.planning;
    const stage = cut.toStage(driver.uniqueKey(cut.fingerprint));
    return (partitions) => driver.run(stage, partitions);
  }

  private write(input: Node, settings: Partial<WriteOperation> & Pick<WriteOperation, 'stage'>): WriteNode {
    const op: WriteOperation = { kind: 'write', blocks: 1, route: { kind: 'single' }, ...settings };
    return { op, label: this.blueprint.label, parents: [input], partitions: input.partitions };
  }

  private shuffleWrite(input: Node, spec: ShuffleSpec): WriteNode {
    if ('route' in spec) return this.write(input, { stage: 'shuffle', blocks: spec.partitions, route: spec.route });
    const { partitioning, combining } = spec;
    const { kind, partitions: blocks, byInnerKey } = partitioning;
    const route: Route = kind === 'range' ? { kind, ascending: partitioning.ascending } : { kind };
    return {
      ...this.write(input, { stage: 'shuffle', blocks, route, byInnerKey, combining }),
      cargo: combining && this.blueprint.recipe.cargo,
      blob: kind === 'hash' ? undefined : partitioning.blob,
    };
  }

  private readBack(kind: 'shuffled' | 'cached', write: WriteNode, partitioning: Partitioning | undefined): Node {
    const partitions = kind === 'cached' ? write.partitions : write.op.blocks;
    const from = { stage: this.stageOf(write), node: write };
    return { op: { kind }, label: this.blueprint.label, parents: [], partitions, partitioning, from };
  }

  private stageOf(write: WriteNode): Stage {
    const cut = new StageCut(write, this.planning.capture);
    const { stages } = this.blueprint;
    const stage = stages.get(cut.fingerprint) ?? cut.toStage(this.planning.driver.uniqueKey(cut.fingerprint));
    stages.set(cut.fingerprint, stage);
    return stage;
  }
}

function allPartitions(node: Node): number[] {
  return Array.from({ length: node.partitions }, (_, partition) => partition);
}
