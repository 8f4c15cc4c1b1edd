import { type FullBatch, PairBatch, rowsOf } from '../record/batch.ts';
import { guardAgainstChange } from '../record/change-guard.ts';
import type { Workspace } from '../shuffle/block-buffer.ts';
import { BlockWriter } from '../shuffle/block-writer.ts';
import { Meter } from '../shuffle/memory.ts';
import { type Batch, type Link, pullLoop, pushLoop, type Sink } from './fuse.ts';
import type { Scope } from './scope.ts';

/** V8 does not optimise a much longer loop, and its parser recurses on nested ones. */
const LONGEST_CHAIN = 48;
/** Each lazy iterator over another takes stack, so a chain of them is cut here by holding the records. */
const DEEPEST_NESTING = 400;
const CHUNK_BYTES = 128 * 1024;
/** Makes an object iterable, and gives it the iterator helpers where Node has them. */
const ITERATOR_PROTOTYPE: object = Object.getPrototypeOf(Object.getPrototypeOf([].values()));

export interface Feed {
  batches: Iterable<Batch> | AsyncIterable<Batch>;
  /** Opening it has taken memory, which it keeps until it is read to its end. */
  holdsMemory?: boolean;
}

interface Segment {
  open(): Feed | Promise<Feed>;
  links: Link[];
}

/** The records of one partition, not yet computed: feeds in turn, each with steps to fuse into its loop. It is read once. */
export class Flow {
  private constructor(
    private readonly segments: Segment[],
    private readonly nesting: number,
    /** The encoded size of its input, where that is known. */
    readonly bytes?: number,
  ) {}

  /** `open` is called when the records are first needed. It reads the `inputs`, if any. */
  static of(open: Segment['open'], inputs: Flow[] = [], bytes?: number): Flow {
    const nesting = Math.max(0, ...inputs.map((input) => input.nesting % DEEPEST_NESTING)) + 1;
    return new Flow([{ open, links: [] }], nesting, bytes);
  }

  static concat(flows: Flow[]): Flow {
    if (flows.length === 1) return flows[0];
    const nesting = flows.reduce((deepest, flow) => Math.max(deepest, flow.nesting), 0);
    return new Flow(
      flows.flatMap((flow) => flow.segments),
      nesting,
    );
  }

  through(link: Link): Flow {
    const segments = this.segments.map((segment) =>
      segment.links.length < LONGEST_CHAIN
        ? { ...segment, links: [...segment.links, link] }
        : { open: () => pulled(segment), links: [link] },
    );
    return new Flow(segments, this.nesting, this.bytes);
  }

  /** The fast way to read: one fused loop pushes every record into the sink. */
  async drainInto(sink: Sink): Promise<void> {
    for (const segment of this.segments) {
      const { batches } = await open(segment);
      const run = pushLoop(segment.links, sink);
      if (Symbol.iterator in batches) for (const batch of batches) run(batch);
      else for await (const batch of batches) run(batch);
    }
  }

  /** For readers that may stop early or await: each record is computed when it is read. */
  async *batches(): AsyncGenerator<Batch> {
    for (const segment of this.segments) yield* (await pulled(segment)).batches;
  }

  /** As `batches`, for readers that cannot await. What is asynchronous is drained first, to disk if need be. */
  async synchronousBatches(workspace: Workspace): Promise<Iterable<Batch>> {
    const parts: Iterable<Batch>[] = [];
    for (const segment of this.segments) {
      const { batches, holdsMemory } = await pulled(segment);
      const mustFree = this.nesting === DEEPEST_NESTING || (holdsMemory && this.segments.length > 1);
      if (Symbol.iterator in batches && !mustFree) parts.push(batches);
      else
        parts.push(
          (
            await Spool.of(
              Flow.of(() => ({ batches })),
              workspace,
            )
          ).readOnce(),
        );
    }
    return parts.length === 1 ? parts[0] : inTurn(parts);
  }

  /**
   * Like an array's iterator, this one has no `return`. A generator would end for good at the user's `break` or
   * `const [header] = records`, and the remaining records would be lost in silence.
   */
  async records(scope: Scope): Promise<IterableIterator<unknown>> {
    const records = recordsIn(await this.synchronousBatches(scope));
    scope.defer(() => records.return(undefined));
    return Object.assign(Object.create(ITERATOR_PROTOTYPE), { next: () => records.next() });
  }
}

/** The `await` unwinds the stack: a feed opens its inputs, and they theirs, thousands deep. */
async function open(segment: Segment): Promise<Feed> {
  await undefined;
  return segment.open();
}

async function pulled(segment: Segment): Promise<Feed> {
  const feed = await open(segment);
  if (segment.links.length === 0) return feed;
  const pull = pullLoop(segment.links);
  const { batches } = feed;
  if (Symbol.iterator in batches) {
    return {
      ...feed,
      batches: (function* () {
        for (const batch of batches) yield pull(batch);
      })(),
    };
  }
  return {
    ...feed,
    batches: (async function* () {
      for await (const batch of batches) yield pull(batch);
    })(),
  };
}

function* inTurn<T>(parts: Iterable<T>[]): Generator<T> {
  for (const part of parts) yield* part;
}

export function iterableOf(batch: Batch): Iterable<unknown> {
  return batch instanceof PairBatch ? rowsOf(batch) : batch;
}

export function* recordsIn(batches: Iterable<Batch>): Generator<unknown> {
  for (const batch of batches) yield* iterableOf(batch);
}

/** A batch in pieces that are in memory and of a bounded size. */
export function* chunksOf(batch: Batch, { memory, classes }: Workspace): Generator<FullBatch> {
  if (batch instanceof PairBatch || (Array.isArray(batch) && batch.length <= 4096)) {
    yield batch;
    return;
  }
  const meter = new Meter(memory);
  let chunk: unknown[] = [];
  let checkFirst: (() => void) | undefined;
  for (const record of batch) {
    checkFirst ??= guardAgainstChange(record, classes);
    chunk.push(record);
    if (!meter.note(0, record) || meter.held < CHUNK_BYTES) continue;
    checkFirst();
    checkFirst = () => {};
    yield chunk;
    chunk = [];
    meter.reset();
  }
  checkFirst?.();
  if (chunk.length > 0) yield chunk;
}

/** Records held to be read later. They stay as they are while they fit, and are encoded to disk once they do not. */
export class Spool {
  private rows: unknown[] = [];
  private writer: BlockWriter | undefined;
  private readonly meter: Meter;
  private readonly share;

  private constructor(private readonly workspace: Workspace) {
    this.meter = new Meter(workspace.memory);
    this.share = workspace.memory.open();
  }

  static async of(flow: Flow, workspace: Workspace): Promise<Spool> {
    const spool = new Spool(workspace);
    await flow.drainInto(spool);
    return spool;
  }

  add(record: unknown): void {
    if (this.writer) {
      this.writer.addRow(0, record);
      return;
    }
    this.rows.push(record);
    if (!this.meter.note(0, record)) return;
    const fits = this.meter.held <= this.share.limit();
    this.share.resize(fits ? this.meter.held : 0);
    if (fits) return;
    this.writer = new BlockWriter(this.workspace, 1, 'spill');
    for (const row of this.rows.splice(0)) this.writer.addRow(0, row);
  }

  read(): Iterable<FullBatch> {
    return this.writer ? this.writer.finish().batches(0) : [this.rows];
  }

  *readOnce(): Generator<FullBatch> {
    yield* this.read();
    this.dispose();
  }

  dispose(): void {
    this.rows = [];
    this.share.resize(0);
    this.writer?.buffer.dispose();
  }
}
