import { FanfoldError } from '../errors.ts';
import type { FullBatch } from '../record/batch.ts';
import { ByteReader, type ByteWriter } from '../record/bytes.ts';
import type { ClassTable } from '../record/classes.ts';
import { ColumnReader } from '../record/column-reader.ts';
import type { ColumnWriter } from '../record/column-writer.ts';
import { crc32 } from '../record/crc32.ts';
import { type BatchCompressor, expanded } from './compression.ts';

/** A frame is one batch by column, after three 32-bit words: the CRC-32 of all the rest, its whole length, its block. */
export const FRAME_HEADER = 12;

/** Bytes that should be frames and are not. */
export class DamagedFrameError extends FanfoldError {
  override name = 'DamagedFrameError';
  override readonly retryable = true;
}

/** `columns` must write to `out`. Gives the frame's checksum. */
export function writeFrame(
  out: ByteWriter,
  columns: ColumnWriter,
  block: number,
  batch: FullBatch,
  compressor?: BatchCompressor,
): number {
  const start = out.claim(FRAME_HEADER);
  columns.write(batch);
  compressor?.shrink(out, start + FRAME_HEADER);
  out.data.setUint32(start + 4, out.length - start, true);
  out.data.setUint32(start + 8, block, true);
  const checksum = crc32(out.buffer, 0, start + 4, out.length);
  out.data.setUint32(start, checksum, true);
  return checksum;
}

export function frameLength(header: Buffer): number {
  return header.readUInt32LE(4);
}

/** Walks whole frames in one buffer, checking each. */
export class FrameCursor {
  start = 0;
  end = 0;
  block = 0;
  checksum = 0;
  /** The size of the last decoded frame, without compression. */
  plainBytes = 0;
  private readonly input: ByteReader;

  constructor(frames: Uint8Array) {
    this.input = new ByteReader(frames);
  }

  /** Moves to the next frame. False when no whole one is left; `end` is then where the rest begins. */
  advance(): boolean {
    const { buffer, data } = this.input;
    const start = this.end;
    if (start + FRAME_HEADER > buffer.length) return false;
    const end = start + data.getUint32(start + 4, true);
    if (end > buffer.length) return false;
    this.checksum = data.getUint32(start, true);
    if (end <= start + FRAME_HEADER || crc32(buffer, 0, start + 4, end) !== this.checksum) {
      throw new DamagedFrameError('a checksum does not match');
    }
    this.block = data.getUint32(start + 8, true);
    this.start = start;
    this.end = end;
    return true;
  }

  bytes(): Buffer {
    return this.input.buffer.subarray(this.start, this.end);
  }

  decode(classes: ClassTable | undefined): FullBatch {
    this.input.position = this.start + FRAME_HEADER;
    const plain = expanded(this.input, this.end);
    this.plainBytes = plain ? FRAME_HEADER + plain.remaining : this.end - this.start;
    return new ColumnReader(plain ?? this.input, classes).read();
  }
}

/** Yields one cursor again and again, at each frame of a buffer that holds only whole ones. */
export function* framesIn(frames: Uint8Array): Generator<FrameCursor> {
  const cursor = new FrameCursor(frames);
  while (cursor.advance()) yield cursor;
  if (cursor.end < frames.length) throw new DamagedFrameError('it is cut short');
}
