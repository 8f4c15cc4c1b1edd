import { ByteWriter } from '../../record/bytes.ts';
import type { BlockFormat } from './codec.ts';
import { hadoopBlocks } from './hadoop-blocks.ts';
import { Expansion, findMatches, MIN_MATCH, writeLiterals, writeUint16 } from './lz77.ts';

/** A token holds two lengths of four bits. This value says that more of the length follows. */
const MORE = 15;

export const lz4Block: BlockFormat = {
  compress(bytes) {
    const out = new ByteWriter(32 + bytes.length);
    const startSequence = (from: number, to: number, matchCode: number): void => {
      out.byte((Math.min(to - from, MORE) << 4) | Math.min(matchCode, MORE));
      writeRest(out, to - from);
      writeLiterals(out, bytes, from, to);
    };
    const tail = findMatches(bytes, 0xffff, (from, to, distance, length) => {
      startSequence(from, to, length - MIN_MATCH);
      writeUint16(out, distance);
      writeRest(out, length - MIN_MATCH);
    });
    startSequence(tail, bytes.length, 0);
    return out.view();
  },

  decompress(bytes, maxLength) {
    const block = new Expansion(bytes, maxLength);
    for (;;) {
      const token = block.byte();
      block.literals(readLength(block, token >> 4));
      if (block.done) return block.result();
      block.match(block.uint(2), MIN_MATCH + readLength(block, token & MORE));
    }
  },
};

export const lz4 = hadoopBlocks(lz4Block);

function writeRest(out: ByteWriter, length: number): void {
  for (let left = length - MORE; left >= 0; left -= 255) out.byte(Math.min(left, 255));
}

function readLength(block: Expansion, start: number): number {
  let length = start;
  for (let more = start === MORE; more; ) {
    const byte = block.byte();
    length += byte;
    more = byte === 255;
  }
  return length;
}
