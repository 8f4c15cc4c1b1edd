import { ByteWriter } from '../../record/bytes.ts';
import type { ChunkReader } from './chunk-reader.ts';

/** Gets a compressor's output. It may keep the bytes. */
export type Emit = (bytes: Uint8Array) => void;

/** `write` is done with the bytes when it returns, so the caller may reuse them. */
export interface Compressor {
  write(bytes: Uint8Array): void;
  finish(): void;
}

/** A compressed file format. Its decoder throws `CorruptData`, to which `codecs.ts` adds the file and the offset. */
export interface Format {
  decode(input: ChunkReader): Iterable<Uint8Array>;
  compressor(emit: Emit): Compressor;
}

/** An algorithm for single blocks, with no framing or checksum. */
export interface BlockFormat {
  compress(bytes: Uint8Array): Uint8Array;
  /** Throws `CorruptData`, also rather than give more than `maxLength` bytes. */
  decompress(bytes: Uint8Array, maxLength: number): Uint8Array;
}

/** The most that one block of any format may hold, compressed or not. */
export const MAX_BLOCK_BYTES = 64 * 1024 * 1024;

/** Cuts the input into blocks of `size`. The last may be shorter, and none is empty. */
export function blockCompressor(size: number, onBlock: (block: Buffer) => void, onEnd: (blocks: number) => void) {
  const pending = new ByteWriter();
  let blocks = 0;
  const flush = (): void => {
    onBlock(pending.view());
    pending.length = 0;
    blocks++;
  };
  return {
    write(bytes) {
      for (let done = 0; done < bytes.length; ) {
        const piece = bytes.subarray(done, done + size - pending.length);
        pending.bytes(piece);
        done += piece.length;
        if (pending.length === size) flush();
      }
    },
    finish() {
      if (pending.length > 0) flush();
      onEnd(blocks);
    },
  } satisfies Compressor;
}

export function int32s(...values: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeInt32BE(value | 0, 4 * index);
  return bytes;
}
