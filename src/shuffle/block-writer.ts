import { PairBatch } from '../record/batch.ts';
import { ByteWriter } from '../record/bytes.ts';
import { guardAgainstChange } from '../record/change-guard.ts';
import { ColumnWriter } from '../record/column-writer.ts';
import { BlockBuffer, type Workspace } from './block-buffer.ts';
import type { BatchCompressor } from './compression.ts';
import { writeFrame } from './frame.ts';
import { Meter } from './memory.ts';

/** Small enough that waiting records die young, large enough that a frame's header and calls do not count. */
const FRAME_BYTES = 128 * 1024;
const LARGEST_LAYER_BYTES = 8 * 2 ** 20;

/** Sorts records into blocks and encodes them, a layer at a time. One writer takes either rows or pairs. */
export class BlockWriter {
  records = 0;
  readonly buffer: BlockBuffer;
  private keys: (unknown[] | undefined)[];
  private values: (unknown[] | undefined)[];
  private readonly meter: Meter;
  private readonly layerBytes: number;
  private readonly out = new ByteWriter(4096);
  private readonly columns: ColumnWriter;
  private checkFirst: (() => void) | undefined;

  constructor(
    private readonly workspace: Workspace,
    private readonly blocks: number,
    private readonly purpose: 'shuffle' | 'keep' | 'spill',
    private readonly compressor?: BatchCompressor,
  ) {
    this.buffer = new BlockBuffer(workspace, purpose === 'spill');
    this.keys = new Array(blocks);
    this.values = new Array(blocks);
    this.meter = new Meter(workspace.memory);
    this.layerBytes = Math.min(blocks * FRAME_BYTES, LARGEST_LAYER_BYTES, workspace.memory.budget / 16);
    this.columns = new ColumnWriter(this.out, workspace.classes);
  }

  addRow(block: number, row: unknown): void {
    const rows = this.values[block];
    if (rows === undefined) this.values[block] = [row];
    else rows.push(row);
    if (this.meter.note(0, row)) this.review(row);
  }

  addPair(block: number, key: unknown, value: unknown): void {
    const keys = this.keys[block];
    if (keys === undefined) {
      this.keys[block] = [key];
      this.values[block] = [value];
    } else {
      keys.push(key);
      (this.values[block] as unknown[]).push(value);
    }
    if (this.meter.note(key, value)) this.review([key, value]);
  }

  /** Encodes what is waiting. It may be called again. */
  finish(): BlockBuffer {
    this.flush();
    this.out.shrink();
    return this.buffer;
  }

  /** The meter always stops at the first record. Spark, too, keeps a collected or cached record's last state. */
  private review(record: unknown): void {
    if (this.purpose === 'shuffle' && this.records === 0)
      this.checkFirst ??= guardAgainstChange(record, this.workspace.classes);
    // Input that is only kept alive may pile up further: frames cut short by it would be tiny after a narrow filter.
    if (this.meter.bytes > this.layerBytes || this.meter.held > 4 * this.layerBytes) this.flush();
  }

  private flush(): void {
    const { out, blocks } = this;
    if (this.records === 0) this.checkFirst?.();
    const offsets = new Uint32Array(blocks + 1);
    out.length = 0;
    for (let block = 0; block < blocks; block++) {
      const keys = this.keys[block];
      const values = this.values[block];
      if (values) {
        this.records += values.length;
        const batch = keys ? new PairBatch(keys, values) : values;
        this.buffer.noteChecksum(writeFrame(out, this.columns, block, batch, this.compressor));
      }
      offsets[block + 1] = out.length;
    }
    this.keys = new Array(blocks);
    this.values = new Array(blocks);
    this.meter.reset();
    if (out.length > 0) this.buffer.addLayer(out.view(), offsets);
  }
}
