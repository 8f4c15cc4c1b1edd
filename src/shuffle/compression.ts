import { lz4Block } from '../format/codec/lz4.ts';
import { ByteReader, type ByteWriter } from '../record/bytes.ts';

/** A plain batch starts with its number of records, which is never this. Its length and an LZ4 block follow. */
const COMPRESSED = 0;
const SMALLEST_BYTES = 4096;
/** A batch that shrinks less takes more CPU time than its smaller transfer to and from S3 saves. */
const LARGEST_SHARE = 0.45;
const BATCHES_BETWEEN_TRIALS = 64;

/** Compresses one task's batches while that pays. */
export class BatchCompressor {
  private pause = 0;

  /** May replace the batch that runs from `start` to the end of `out`. */
  shrink(out: ByteWriter, start: number): void {
    const length = out.length - start;
    if (length < SMALLEST_BYTES || this.pause-- > 0) return;
    const compressed = lz4Block.compress(out.view().subarray(start));
    if (compressed.length > length * LARGEST_SHARE) {
      this.pause = BATCHES_BETWEEN_TRIALS;
      return;
    }
    out.length = start;
    out.byte(COMPRESSED);
    out.varint(length);
    out.bytes(compressed);
  }
}

/** The plain bytes of the batch from the position of `input` to `end`, if it is compressed. */
export function expanded(input: ByteReader, end: number): ByteReader | undefined {
  if (input.buffer[input.position] !== COMPRESSED) return undefined;
  input.byte();
  const length = input.varint();
  return new ByteReader(lz4Block.decompress(input.bytes(end - input.position), length));
}
