import type { FullBatch } from '../record/batch.ts';
import type { ClassTable } from '../record/classes.ts';
import { scramble } from '../record/hash.ts';
import { framesIn } from './frame.ts';
import type { MemoryShare, TaskMemory } from './memory.ts';
import type { Scratch, ScratchFile } from './scratch.ts';

/** What it takes to hold records in a task. */
export interface Workspace {
  memory: TaskMemory;
  scratch: Scratch;
  classes: ClassTable | undefined;
}

/** Frames ordered by block: in memory, or at a position in the file. `offsets` has one more entry than there are blocks. */
interface Layer {
  content: Buffer | number;
  offsets: Uint32Array;
}

/** Encoded blocks that grow a layer at a time, and move to disk when memory runs short. */
export class BlockBuffer {
  size = 0;
  /** Sums up the checksums of all the frames. */
  digest = 0;
  largestLayer = 0;
  private readonly layers: Layer[] = [];
  private readonly share: MemoryShare;
  private file: ScratchFile | undefined;

  /** A buffer that is made because memory ran out starts on disk. */
  constructor(
    private readonly workspace: Workspace,
    startsOnDisk: boolean,
  ) {
    this.share = workspace.memory.open();
    if (startsOnDisk) this.file = workspace.scratch.create();
  }

  noteChecksum(checksum: number): void {
    this.digest = scramble((this.digest + checksum) | 0);
  }

  /** The caller may reuse `frames`. */
  addLayer(frames: Buffer, offsets: Uint32Array): void {
    this.size += frames.length;
    this.largestLayer = Math.max(this.largestLayer, frames.length);
    this.workspace.memory.garbage.note(frames.length);
    if (!this.file && this.size > this.share.limit()) this.moveToDisk();
    this.layers.push({ content: this.file ? this.file.append(frames) : Buffer.from(frames), offsets });
    if (!this.file) this.share.resize(this.size);
  }

  private moveToDisk(): void {
    this.file = this.workspace.scratch.create();
    for (const layer of this.layers) layer.content = this.file.append(layer.content as Buffer);
    this.share.resize(0);
  }

  sizeOf(block: number): number {
    let size = 0;
    for (const { offsets } of this.layers) size += offsets[block + 1] - offsets[block];
    return size;
  }

  /** The bytes of blocks `first` up to `end`, in order, as runs of whole frames. */
  *bytes(first: number, end = first + 1): Generator<Buffer> {
    const step = this.layers.length === 1 ? end - first : 1;
    for (let block = first; block < end; block += step) {
      for (const { content, offsets } of this.layers) {
        const start = offsets[block];
        const length = offsets[block + step] - start;
        if (length === 0) continue;
        this.workspace.memory.garbage.note(length);
        if (typeof content !== 'number') yield content.subarray(start, start + length);
        else if (this.file) yield this.file.read(content + start, length);
      }
    }
  }

  *batches(block: number): Generator<FullBatch> {
    for (const frames of this.bytes(block)) {
      for (const frame of framesIn(frames)) {
        this.workspace.memory.noteInput(frame.end - frame.start);
        yield frame.decode(this.workspace.classes);
      }
    }
  }

  dispose(): void {
    this.layers.length = 0;
    this.share.resize(0);
    this.file?.remove();
  }
}
