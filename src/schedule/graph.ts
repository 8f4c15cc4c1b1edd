import type { RegroupWork, TaskOutput } from '../plan/messages.ts';
import type { Stage, StageRead } from '../plan/stage.ts';
import { chooseRegrouping, type Regrouping, strideFor } from './exchange.ts';
import type { Ledger, StageRecord } from './ledger.ts';

/** One partition of one stage, as this coordinator sees it. */
export class Task {
  /** Of attempts, since the task was last wanted. */
  failures = 0;
  /** Of its output. */
  losses = 0;
  hasBeenTried = false;
  /** Whether the driver has had its accumulator updates. */
  isCredited = false;
  #reads: StageRead[] | undefined;

  constructor(
    readonly node: StageNode,
    readonly partition: number,
  ) {}

  get output(): TaskOutput | undefined {
    return this.node.record.held(this.partition);
  }

  get reads(): StageRead[] {
    const { stage } = this.node;
    this.#reads ??= stage.parents.length > 0 ? stage.task(this.partition).reads : [];
    return this.#reads;
  }
}

/** Consecutive tasks that are waited for together. So M maps and R reducers need M + R links, not M × R. */
export class Gate {
  constructor(
    readonly node: StageNode,
    readonly first: number,
    readonly end: number,
  ) {}

  get isOpen(): boolean {
    const { record, partitions } = this.node;
    if (this.end - this.first === partitions) return record.heldCount === partitions;
    for (let partition = this.first; partition < this.end; partition++) if (!record.held(partition)) return false;
    return true;
  }

  tasks(): Task[] {
    return Array.from({ length: this.end - this.first }, (_, index) => this.node.task(this.first + index));
  }
}

/** A planned stage, or with `regrouping` the second exchange level after it. */
export class StageNode {
  readonly kind: Stage['kind'] | 'regroup';
  readonly partitions: number;
  readonly stride: number;
  /** Only those that something has asked for. */
  readonly tasks = new Map<number, Task>();
  /** What reducers read: this node or its second level. Chosen when its last task ends. */
  exchange: StageNode | undefined;
  /** Whether the driver has been given results of it. */
  hasAnswered = false;
  readonly #tasksPerGate: number;
  readonly #gates = new Map<number, Gate>();

  constructor(
    readonly stage: Stage,
    readonly record: StageRecord,
    readonly parents: StageNode[],
    readonly regrouping?: Regrouping,
  ) {
    this.kind = regrouping ? 'regroup' : stage.kind;
    this.partitions = regrouping ? regrouping.bands * regrouping.groups : stage.partitions;
    this.stride = this.kind === 'shuffle' ? strideFor(stage.partitions, stage.blocks) : 1;
    this.#tasksPerGate = regrouping?.groups ?? (this.kind === 'shuffle' ? stage.partitions : 1);
  }

  get id(): number {
    return this.record.id;
  }

  get allowsBackups(): boolean {
    return this.kind === 'regroup' || this.stage.allowsBackups;
  }

  task(partition: number): Task {
    return obtain(this.tasks, partition, () => new Task(this, partition));
  }

  gateOf(partition: number): Gate {
    const size = this.#tasksPerGate;
    const first = size > 0 ? partition - (partition % size) : 0;
    return obtain(this.#gates, first, () => new Gate(this, first, first + size));
  }
}

/** One of a task's inputs: of the partitions `first` to `end` behind a gate, the bytes between two of their offsets. */
export interface Input {
  gate: Gate;
  first: number;
  end: number;
  fromOffset: number;
  toOffset: number;
}

/** The stages that this run of the driver has named, and what each task reads of them. */
export class Graph {
  readonly #ledger: Ledger;
  readonly #nodes = new Map<string, StageNode>();

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
  }

  find(stage: Stage): StageNode | undefined {
    return this.#nodes.get(stage.key);
  }

  /** Adds the stage if need be, after its ancestors, so that their ids are lower. */
  nodeOf(stage: Stage): StageNode {
    const stack = [stage];
    for (;;) {
      const next = stack[stack.length - 1];
      const known = this.find(next);
      const unknown = known ? [] : next.parents.filter((parent) => !this.find(parent));
      for (const parent of unknown.reverse()) stack.push(parent);
      if (unknown.length > 0) continue;
      const node = known ?? this.#add(next);
      stack.pop();
      if (stack.length === 0) return node;
    }
  }

  inputsOf(task: Task): Input[] {
    const { regrouping } = task.node;
    return regrouping ? [regroupInput(task, regrouping)] : task.reads.map((read) => this.#inputOf(read));
  }

  /** The tasks whose records a read depends on, whichever way they reach it. */
  sourceOf(read: StageRead): Gate {
    return this.nodeOf(read.stage).gateOf(read.kind === 'cache' ? read.partition : 0);
  }

  #add(stage: Stage): StageNode {
    const parents = stage.parents.flatMap((parent) => this.find(parent) ?? []);
    const parentRecords = parents.map((parent) => parent.record);
    const node = new StageNode(
      stage,
      this.#ledger.recordOf(stage.key, stage.kind === 'result', parentRecords),
      parents,
    );
    this.#nodes.set(stage.key, node);
    return node;
  }

  #inputOf(read: StageRead): Input {
    const source = this.sourceOf(read);
    if (read.kind === 'cache') return oneBlock(source, 0);
    if (!source.node.exchange && source.isOpen) source.node.exchange = this.#chooseExchange(source);
    const { exchange } = source.node;
    if (!exchange?.regrouping) return oneBlock(source, read.block);
    const { blocksPerBand, groups } = exchange.regrouping;
    return oneBlock(exchange.gateOf(Math.floor(read.block / blocksPerBand) * groups), read.block % blocksPerBand);
  }

  #chooseExchange(maps: Gate): StageNode {
    const { node } = maps;
    const outputs = maps.tasks().flatMap((task) => task.output ?? []);
    const regrouping = chooseRegrouping(outputs, node.stage.blocks);
    if (!regrouping) return node;
    const key = `${node.stage.key}/${regrouping.mapsPerGroup}x${regrouping.blocksPerBand}`;
    return new StageNode(node.stage, this.#ledger.recordOf(key, false, [node.record]), [node], regrouping);
  }
}

export function regroupWork(task: Task, { groups, blocksPerBand }: Regrouping): RegroupWork {
  const firstBlock = Math.floor(task.partition / groups) * blocksPerBand;
  return { kind: 'regroup', firstBlock, blocks: Math.min(blocksPerBand, task.node.stage.blocks - firstBlock) };
}

function regroupInput(task: Task, regrouping: Regrouping): Input {
  const [maps] = task.node.parents;
  const { firstBlock, blocks } = regroupWork(task, regrouping);
  const first = (task.partition % regrouping.groups) * regrouping.mapsPerGroup;
  return {
    gate: maps.gateOf(0),
    first,
    end: Math.min(first + regrouping.mapsPerGroup, maps.partitions),
    fromOffset: firstBlock / maps.stride,
    toOffset: Math.ceil((firstBlock + blocks) / maps.stride),
  };
}

function oneBlock(gate: Gate, block: number): Input {
  return { gate, first: gate.first, end: gate.end, fromOffset: block, toOffset: block + 1 };
}

/** The map's value for this key, made and added if it has none. */
export function obtain<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}
