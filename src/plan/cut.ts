import type { Cargo, Snapshot } from '../closure/shipping.ts';
import { encodeValue } from '../record/codec.ts';
import { blobOf, digestOf } from './blob.ts';
import { inputsOf, type Node, type NodePartition, parentsFirst } from './lineage.ts';
import type { WriteOperation } from './operation.ts';
import type { Attachment, Program, Step } from './program.ts';
import type { OperatorLabel, SharedBlob, Stage, StageRead, TaskPlan } from './stage.ts';

const LARGEST_INLINE_ATTACHMENT = 16 * 1024;
const MOST_LABELS = 12;
/** A backup attempt would repeat the side effects of these. */
const SIDE_EFFECTS = new Set(['foreach', 'foreachPartition']);

/** The user's functions and values, as they were when an action was called. */
export interface Capture {
  snapshot: Snapshot;
  /** The broadcasts that they reach. */
  broadcasts: SharedBlob[];
  globals: SharedBlob | undefined;
  environment: Program['environment'];
}

export type WriteNode = Node & { op: WriteOperation };

const shareDigests = new WeakMap<unknown[], string>();

/** The part of a lineage from a write back to its sources, shuffles and caches: one stage, but for its key. */
export class StageCut {
  /** Equal for two cuts that compute the same from the same. */
  readonly fingerprint: string;
  private readonly nodes: Node[];
  private readonly cargo: Cargo[];
  private readonly packed = new Map<string, SharedBlob>();
  private readonly cargoNumbers: Map<Cargo, number>;

  constructor(
    private readonly root: WriteNode,
    private readonly capture: Capture,
    private readonly countsAccumulators = true,
  ) {
    this.nodes = parentsFirst<Node>(root, (node) => node.parents);
    this.cargo = [...new Set(this.nodes.flatMap((node) => node.cargo ?? []))];
    this.cargoNumbers = new Map(this.cargo.map((cargo, number) => [cargo, number]));
    const positions = new Map(this.nodes.map((node, position) => [node, position]));
    const outline = this.nodes.map((node) => [
      node.op,
      node.partitions,
      node.parents.map((parent) => positions.get(parent)),
      node.cargo && this.cargoNumbers.get(node.cargo),
      node.shares && digestOfShares(node.shares),
      node.blob?.hash,
      node.from?.stage.key,
    ]);
    this.fingerprint = digestOf(
      encodeValue([outline, countsAccumulators, capture.environment, capture.globals?.hash]),
      this.pack([...this.cargo.keys()]).hash,
    );
  }

  toStage(key: string): Stage {
    const { op, partitions } = this.root;
    return {
      key,
      kind: op.stage,
      operators: labelsOf(this.nodes),
      parents: [...new Set(this.nodes.flatMap((node) => node.from?.stage ?? []))],
      partitions,
      blocks: op.stage === 'result' ? 0 : op.blocks,
      allowsBackups: !this.nodes.some(({ op }) => SIDE_EFFECTS.has(op.kind) || (op.kind === 'save' && !op.claim)),
      task: (partition) => this.task(partition),
    };
  }

  /** Holds only what this partition needs, however many branches the stage has. */
  private task(partition: number): TaskPlan {
    const blobs = [...this.capture.broadcasts];
    const attach = (blob: SharedBlob): Attachment => {
      if (blob.bytes.length <= LARGEST_INLINE_ATTACHMENT) return blob.bytes;
      blobs.push(blob);
      return blob.hash;
    };
    const reads: StageRead[] = [];
    const tree: NodePartition[] = [[this.root, partition]];
    const inputs: number[][] = [];
    for (const [node, part] of tree) inputs.push(inputsOf(node, part).map((input) => tree.push(input) - 1));

    const used = [...new Set(tree.flatMap(([{ cargo }]) => (cargo && this.cargoNumbers.get(cargo)) ?? []))];
    const slots = new Map(used.sort((a, b) => a - b).map((number, slot) => [this.cargo[number], slot]));
    const steps = tree.map(
      ([node, part], position): Step => ({
        op: node.op,
        operator: node.label.name,
        site: node.label.site,
        partition: part,
        partitions: node.partitions,
        inputs: inputs[position],
        args: (node.cargo && slots.get(node.cargo)) ?? -1,
        read: node.from ? reads.push(readOf(node.from.stage, part)) - 1 : -1,
        share: node.shares?.[part],
        attachment: node.blob && attach(node.blob),
      }),
    );
    const program: Program = {
      steps,
      cargo: attach(this.pack(used)),
      globals: this.capture.globals && attach(this.capture.globals),
      environment: this.capture.environment,
      countsAccumulators: this.countsAccumulators,
    };
    return { program: encodeValue(program), blobs, reads };
  }

  private pack(numbers: number[]): SharedBlob {
    const name = numbers.join();
    let blob = this.packed.get(name);
    if (!blob) {
      blob = blobOf(this.capture.snapshot.pack(numbers.map((number) => this.cargo[number])));
      this.packed.set(name, blob);
    }
    return blob;
  }
}

function readOf(stage: Stage, partition: number): StageRead {
  return stage.kind === 'cache' ? { kind: 'cache', stage, partition } : { kind: 'shuffle', stage, block: partition };
}

function digestOfShares(shares: unknown[]): string {
  let digest = shareDigests.get(shares);
  if (digest === undefined) {
    const areBytes = shares.every((share) => share instanceof Uint8Array);
    digest = areBytes ? digestOf(shares.map((share) => digestOf(share)).join()) : digestOf(encodeValue(shares));
    shareDigests.set(shares, digest);
  }
  return digest;
}

/** An operator that is several nodes shares one label among them. */
function labelsOf(nodes: Node[]): OperatorLabel[] {
  const labels = [...new Set(nodes.map((node) => node.label))];
  if (labels.length > MOST_LABELS) {
    const hidden = labels.length - MOST_LABELS + 1;
    labels.splice(MOST_LABELS / 2, hidden, { name: `… ${hidden} more` });
  }
  return labels.map(({ name, site }) => ({ name, site }));
}
