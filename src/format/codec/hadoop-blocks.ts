import { CorruptData, checkedLength } from './chunk-reader.ts';
import { type BlockFormat, blockCompressor, type Format, int32s, MAX_BLOCK_BYTES } from './codec.ts';

/** Hadoop's readers fail, or crash the JVM, on a chunk larger than their buffer. */
const CHUNK_BYTES = 64 * 1024;

/** How the standard LZ4 and Snappy streams start. */
const OTHER_FRAMINGS = [0x04224d18, 0xff060000 | 0];

/** Hadoop's own framing: a raw length, then chunks that each have their compressed length, until it is reached. */
export function hadoopBlocks(blocks: BlockFormat): Format {
  return {
    *decode(input) {
      while (!input.atEnd()) {
        let left = input.int32();
        if (input.position === 4 && OTHER_FRAMINGS.includes(left)) {
          throw new CorruptData("it has the command-line tool's framing, and only Hadoop's is read: unpack it first");
        }
        if (left < 0) throw new CorruptData('a block has a negative length');
        while (left > 0) {
          const chunk = input.bytes(checkedLength(input.int32(), MAX_BLOCK_BYTES, 'a block'));
          const piece = blocks.decompress(chunk, Math.min(left, MAX_BLOCK_BYTES));
          left -= piece.length;
          yield piece;
        }
      }
    },

    compressor: (emit) =>
      blockCompressor(
        CHUNK_BYTES,
        (block) => {
          const packed = blocks.compress(block);
          emit(Buffer.concat([int32s(block.length, packed.length), packed]));
        },
        (count) => count === 0 && emit(int32s(0)),
      ),
  };
}
