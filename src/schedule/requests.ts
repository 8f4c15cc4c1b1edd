import { createHash } from 'node:crypto';
import type { BlockLocation, ComputeWork, TaskRequest } from '../plan/messages.ts';
import { type Graph, type Input, obtain, regroupWork, type StageNode, type Task } from './graph.ts';
import type { Ledger } from './ledger.ts';
import type { SchedulerOptions } from './options.ts';
import { mapFewAtOnce, patiently } from './patience.ts';

const KIB = 1024;
const MIB = 1024 * KIB;
const MAX_INLINE_PROGRAM = 256 * KIB;
/** Bounds on the outputs that ride in replies: of one task, one stage, for one reader, and in the coordinator. */
const MAX_INLINE = { task: 256 * KIB, stage: 64 * MIB, reader: 2 * MIB, job: 128 * MIB };
/** Covers a reply's time on the wire, and clocks that differ. */
const LATE_REPLY_MARGIN_MS = 2000;

export function blocksUrl(dataUrl: string, node: StageNode): string {
  return `${dataUrl}/blocks/${node.id}`;
}

/** Writes the message for an attempt, and stores what is too large to ride in it. */
export class Requests {
  readonly #options: SchedulerOptions;
  readonly #graph: Graph;
  readonly #ledger: Ledger;
  readonly #uploads = new Map<string, Promise<void>>();

  constructor(options: SchedulerOptions, graph: Graph, ledger: Ledger) {
    this.#options = options;
    this.#graph = graph;
    this.#ledger = ledger;
  }

  /** The inputs are those of the moment of the call. */
  async prepare(task: Task, attempt: string, stopUrl: string): Promise<TaskRequest> {
    const { jobId, dataUrl, files, env, cancelUrl, lifetime, journal } = this.#options;
    const { node, partition } = task;
    const inputs = this.#graph.inputsOf(task).map(locate);
    const work = node.regrouping ? regroupWork(task, node.regrouping) : await this.#computeWork(task);
    return {
      jobId,
      stage: node.id,
      partition,
      attempt,
      work,
      inputs,
      blobsUrl: this.#blobsUrl,
      output: {
        url: `${blocksUrl(dataUrl, node)}/${partition}-${attempt}`,
        inlineLimit: this.#inlineLimit(node),
        stride: node.stride,
      },
      bundleUrl: await this.#options.bundleUrl(),
      files,
      env,
      stopUrls: [cancelUrl, stopUrl],
      lateReply: lifetime && {
        after: lifetime.handOverAt - LATE_REPLY_MARGIN_MS,
        url: `${dataUrl}/replies/${journal.generation}/${attempt}`,
      },
    };
  }

  /** Resolves when nothing is being stored. The attempts that asked for an upload have seen its failure. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.#uploads.values());
  }

  get #blobsUrl(): string {
    return `${this.#options.dataUrl}/blobs`;
  }

  async #computeWork({ node, partition }: Task): Promise<ComputeWork> {
    const { program, blobs } = node.stage.task(partition);
    await mapFewAtOnce(blobs, (blob) => this.#storeOnce(`${this.#blobsUrl}/${blob.hash}`, blob.bytes));
    if (program.length <= MAX_INLINE_PROGRAM) return { kind: 'compute', program: { bytes: program } };
    const url = `${this.#options.dataUrl}/programs/${createHash('sha256').update(program).digest('hex')}`;
    await this.#storeOnce(url, program);
    return { kind: 'compute', program: { url } };
  }

  #storeOnce(url: string, bytes: Uint8Array): Promise<void> {
    const { store, clock } = this.#options;
    return obtain(this.#uploads, url, () =>
      patiently(clock, () => store.put(url, bytes)).catch((error) => {
        this.#uploads.delete(url);
        throw error;
      }),
    );
  }

  #inlineLimit({ kind, partitions, stage, stride }: StageNode): number {
    if (kind !== 'result' && this.#ledger.inlineBytes >= MAX_INLINE.job) return 0;
    const readers = kind === 'shuffle' || kind === 'regroup' ? stage.blocks / stride : partitions;
    const stageBytes = Math.min(MAX_INLINE.stage, readers * MAX_INLINE.reader);
    return Math.min(MAX_INLINE.task, Math.floor(stageBytes / partitions));
  }
}

/** An input's non-empty blocks in order, with neighbours that are held in memory joined into one. */
function locate({ gate, first, end, fromOffset, toOffset }: Input): BlockLocation[] {
  const locations: BlockLocation[] = [];
  const inline: Uint8Array[] = [];
  const joinInline = () => {
    if (inline.length > 0) locations.push({ bytes: join(inline.splice(0)) });
  };
  for (let partition = first; partition < end; partition++) {
    const output = gate.node.record.held(partition);
    if (!output) throw new Error(`partition ${partition} of stage ${gate.node.id} is read before it is made`);
    const { data, offsets } = output;
    if (offsets[fromOffset] === offsets[toOffset]) continue;
    if ('bytes' in data) inline.push(data.bytes.subarray(offsets[fromOffset], offsets[toOffset]));
    else {
      joinInline();
      locations.push({ url: data.url, start: offsets[fromOffset], end: offsets[toOffset] });
    }
  }
  joinInline();
  return locations;
}

/** Into a buffer of its own: a message that holds a view may carry all that lies behind it. */
function join(pieces: Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let position = 0;
  for (const piece of pieces) {
    joined.set(piece, position);
    position += piece.length;
  }
  return joined;
}
