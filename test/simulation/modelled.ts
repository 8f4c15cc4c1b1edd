import type { BlockLocation, TaskOutcome, TaskOutput, TaskRequest } from '../../src/plan/messages.ts';
import type { Stage, StageRead } from '../../src/plan/stage.ts';
import { decodeValue, encodeValue } from '../../src/record/codec.ts';
import { crc32 } from '../../src/record/crc32.ts';
import type { Work } from './lambda.ts';
import type { TaskStore } from './s3.ts';

const READ_BYTES = 4 * 2 ** 20;
const METRICS = { recordsIn: 0, recordsOut: 0, bytesIn: 0, bytesOut: 0, spilledBytes: 0, skippedRecords: 0 };

/** What each task of a modelled stage does. It moves sizes, not records. */
interface Model {
  cpuMs: number;
  /** Of the user's files. */
  readBytes: number;
  savedBytes: number;
  /** Its blocks together, all of one size; or its result. */
  outputBytes: number;
  blocks: number;
  /** Whether it adds `key:partition` to an accumulator. */
  accumulates: boolean;
}

type StageModel = Partial<Model & Pick<Stage, 'kind' | 'partitions' | 'parents' | 'allowsBackups'>>;

/** With `blocks` it is a shuffle stage, and without them a result stage, unless `kind` says otherwise. */
export function modelledStage(key: string, given: StageModel = {}): Stage {
  const { kind = given.blocks ? 'shuffle' : 'result', partitions = 4, parents = [], allowsBackups = true } = given;
  const { cpuMs = 100, readBytes = 0, savedBytes = 0, accumulates = false } = given;
  const { blocks = kind === 'cache' ? 1 : 0, outputBytes = kind === 'result' ? 8 : 1_000_000 } = given;
  const program = encodeValue({ key, cpuMs, readBytes, savedBytes, outputBytes, blocks, accumulates });
  const read = (stage: Stage, partition: number): StageRead =>
    stage.kind === 'cache' ? { kind: 'cache', stage, partition } : { kind: 'shuffle', stage, block: partition };
  return {
    ...{ key, kind, partitions, parents, blocks, allowsBackups },
    operators: [{ name: key, site: 'job.ts:1' }],
    task: (partition) => ({ program, blobs: [], reads: parents.map((parent) => read(parent, partition)) }),
  };
}

export function allPartitions({ partitions }: Stage): number[] {
  return Array.from({ length: partitions }, (_, partition) => partition);
}

/** The model of a task's stage. A regroup task has none. */
export function modelOf({ work }: TaskRequest): (Model & { key: string }) | undefined {
  if (work.kind === 'regroup' || !('bytes' in work.program)) return undefined;
  return decodeValue(work.program.bytes) as Model & { key: string };
}

export const modelledWork: Work = async (request, store) => {
  const locations = request.inputs.flat();
  const lost = locations.find((location) => 'url' in location && !store.s3.find(location.url));
  if (lost && 'url' in lost) return { outcome: lostBlock(lost.url), cpuMs: 1 };
  for (const location of locations) if ('url' in location) readInPieces(store, sizeOf(location));

  const model = modelOf(request);
  const inputBytes = locations.reduce((sum, location) => sum + sizeOf(location), 0);
  readInPieces(store, model?.readBytes ?? 0);
  if (model?.savedBytes) store.traffic.write(model.savedBytes);
  const blocks = request.work.kind === 'regroup' ? request.work.blocks : (model?.blocks ?? 0);
  const size = model?.outputBytes ?? inputBytes;
  const output = blocks > 0 ? writeBlocks(request, store, blocks, size) : writeResult(request, store, size, inputBytes);
  if (model?.accumulates) output.accumulated = { bytes: Buffer.from(`${model.key}:${request.partition}`) };
  // A regroup task only checks and copies frames.
  return { outcome: { ok: true, output, metrics: METRICS }, cpuMs: model?.cpuMs ?? inputBytes / 500_000 };
};

export function lostBlock(lostUrl: string | undefined): TaskOutcome {
  return {
    ok: false,
    failure: { kind: 'lost-block', name: 'LostBlockError', message: 'gone', retryable: true, lostUrl },
  };
}

function sizeOf(location: BlockLocation): number {
  return 'url' in location ? location.end - location.start : location.bytes.length;
}

function readInPieces(store: TaskStore, size: number): void {
  for (let left = size; left > 0; left -= READ_BYTES) store.traffic.read(Math.min(left, READ_BYTES));
}

function writeBlocks({ output }: TaskRequest, store: TaskStore, blocks: number, size: number): TaskOutput {
  const offsets = Float64Array.from({ length: Math.ceil(blocks / output.stride) + 1 }, (_, index) =>
    Math.round((Math.min(blocks, index * output.stride) * size) / blocks),
  );
  if (size <= output.inlineLimit) return { data: { bytes: new Uint8Array(size) }, size, offsets, digest: 0 };
  store.write(output.url, { size });
  return { data: { url: output.url }, size, offsets, digest: 0 };
}

/** A result starts with the number of bytes that its task was given. */
function writeResult({ output }: TaskRequest, store: TaskStore, size: number, inputBytes: number): TaskOutput {
  const bytes = Buffer.alloc(size);
  bytes.writeDoubleLE(inputBytes);
  const isInline = size <= output.inlineLimit;
  if (!isInline) store.write(output.url, { size, bytes });
  return { data: isInline ? { bytes } : { url: output.url }, size, offsets: new Float64Array(), digest: crc32(bytes) };
}
