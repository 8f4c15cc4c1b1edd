import { applyGlobals, type GlobalChange } from '../closure/globals.ts';
import type { Receiver } from '../closure/shipping.ts';
import type { Payload, RegroupWork, TaskMetrics, TaskOutcome, TaskOutput, TaskRequest } from '../plan/messages.ts';
import type { WriteOperation } from '../plan/operation.ts';
import type { Program, Step } from '../plan/program.ts';
import { TaskUpdates } from '../rdd/accumulator.ts';
import { decodeValue, encodeValue } from '../record/codec.ts';
import { fetchFrames } from '../shuffle/fetch.ts';
import { TaskMemory } from '../shuffle/memory.ts';
import { publish, publishBlocks, publishResult } from '../shuffle/publish.ts';
import { regroup } from '../shuffle/regroup.ts';
import { Scratch } from '../shuffle/scratch.ts';
import type { BlockingStore } from '../store/blocking-store.ts';
import { assemble, callOf } from './assemble.ts';
import { Attachments } from './attachments.ts';
import { JobEnvironment } from './environment.ts';
import { failureOf } from './failure.ts';
import { meteredStore } from './metered-store.ts';
import type { Scope } from './scope.ts';
import { Unpacker } from './unpack.ts';
import { writeBlocks } from './write.ts';

const LARGEST_INLINE_UPDATES = 32 * 1024;

/** What a worker gives a task. */
export interface TaskEnvironment {
  store: BlockingStore;
  receiver: Receiver;
  scratchDir: string;
  memoryMb: number;
  filePath(name: string): string;
}

/** Runs one attempt. Whatever is thrown in it comes back as a failed outcome. */
export async function executeTask(request: TaskRequest, environment: TaskEnvironment): Promise<TaskOutcome> {
  const task = new Task(request, environment);
  try {
    const output = await task.run();
    return { ok: true, output, metrics: task.metrics };
  } catch (error) {
    return { ok: false, failure: failureOf(error, environment.receiver) };
  }
}

class Task {
  readonly metrics: TaskMetrics = {
    recordsIn: 0,
    recordsOut: 0,
    bytesIn: 0,
    bytesOut: 0,
    spilledBytes: 0,
    skippedRecords: 0,
  };
  private readonly memory: TaskMemory;
  private readonly scratch: Scratch;
  private readonly store: BlockingStore;
  private readonly cleanUps: (() => unknown)[] = [];

  constructor(
    private readonly request: TaskRequest,
    private readonly environment: TaskEnvironment,
  ) {
    this.memory = new TaskMemory(environment.memoryMb);
    this.scratch = new Scratch(environment.scratchDir);
    this.store = meteredStore(environment.store, this.metrics);
  }

  async run(): Promise<TaskOutput> {
    const { work, inputs } = this.request;
    try {
      const output = work.kind === 'regroup' ? this.regroup(work) : await this.compute(work.program);
      for (const locations of inputs)
        for (const block of locations) if ('bytes' in block) this.metrics.bytesIn += block.bytes.length;
      this.metrics.bytesOut ||= output.size;
      this.metrics.spilledBytes = this.scratch.spilledBytes;
      return output;
    } finally {
      this.scratch.removeAll();
      for (const cleanUp of this.cleanUps) cleanUp();
    }
  }

  private regroup({ firstBlock, blocks }: RegroupWork): TaskOutput {
    const { request, store, memory, scratch } = this;
    const frames = fetchFrames(request.inputs[0], { store, memory }, firstBlock, firstBlock + blocks);
    return publishBlocks(
      regroup(frames, firstBlock, blocks, { memory, scratch, classes: undefined }),
      blocks,
      request.output,
      store,
    );
  }

  private async compute(payload: Payload): Promise<TaskOutput> {
    const { request, store, memory, scratch, metrics } = this;
    const { receiver, filePath } = this.environment;
    const program = decodeValue('bytes' in payload ? payload.bytes : store.get(payload.url)) as Program;
    const root = program.steps[0] as Step<WriteOperation>;
    const environment = new JobEnvironment();
    environment.set(program.environment);
    this.cleanUps.push(() => environment.set({}));
    const updates = new TaskUpdates();
    const attachments = new Attachments(request.blobsUrl, store);
    const unpacker = new Unpacker(receiver, attachments, updates, filePath);
    // These come first, as a constant's initialiser may use them.
    if (program.globals)
      this.cleanUps.push(applyGlobals((await unpacker.unpack(program.globals)).values as GlobalChange[]));
    const { values, classes } = await unpacker.unpack(program.cargo);
    const router = await routerOf(root, attachments, unpacker);
    attachments.trim(memory.budget / 8);
    updates.classes = classes;

    const defer = (cleanUp: () => unknown) => this.cleanUps.push(cleanUp);
    const scope: Scope = { request, store, memory, scratch, metrics, classes, filePath, defer };
    const input = assemble(program.steps, values, scope);
    const writer = await updates.during(() => writeBlocks(callOf(root, values), input, router, scope));
    const buffer = writer.finish();
    // A save has counted the records that it wrote; its own rows only name the files.
    if (program.steps[1].op.kind !== 'save') metrics.recordsOut = writer.records;
    const output =
      root.op.stage === 'result'
        ? publishResult(buffer, request.output, store)
        : publishBlocks(buffer, root.op.blocks, request.output, store);
    if (!program.countsAccumulators || updates.byAccumulator.size === 0) return output;

    const bytes = encodeValue(updates.byAccumulator, classes);
    const url = bytes.length > LARGEST_INLINE_UPDATES ? `${request.output.url}.accumulated` : undefined;
    return { ...output, accumulated: publish([bytes], url, store) };
  }
}

async function routerOf(
  { op, attachment }: Step<WriteOperation>,
  attachments: Attachments,
  unpacker: Unpacker,
): Promise<unknown> {
  if (attachment === undefined) return undefined;
  return op.route.kind === 'range'
    ? decodeValue(attachments.bytesOf(attachment))
    : (await unpacker.unpack(attachment)).values[0];
}
