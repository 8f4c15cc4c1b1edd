import { ByteWriter } from '../../record/bytes.ts';
import { CorruptData } from './chunk-reader.ts';
import type { BlockFormat } from './codec.ts';
import { hadoopBlocks } from './hadoop-blocks.ts';
import { Expansion, findMatches, writeLiterals, writeUint16 } from './lz77.ts';

/** The low two bits of an element's first byte. The fourth kind is a copy with a 32-bit distance. */
const LITERAL = 0;
const NEAR_COPY = 1;
const COPY = 2;
/** From this on, a literal's first byte says how many bytes its length takes. */
const LONG_LITERAL = 60;
const MAX_COPY = 64;

export const snappyBlock: BlockFormat = {
  compress(bytes) {
    const out = new ByteWriter(32 + bytes.length);
    out.varint(bytes.length);
    const tail = findMatches(bytes, 0xffff, (from, to, distance, length) => {
      writeLiteral(out, bytes, from, to);
      for (let left = length; left > 0; left -= MAX_COPY) writeCopy(out, distance, Math.min(left, MAX_COPY));
    });
    writeLiteral(out, bytes, tail, bytes.length);
    return out.view();
  },

  decompress(bytes, maxLength) {
    const block = new Expansion(bytes, maxLength);
    const length = readLength(block);
    while (!block.done) {
      const first = block.byte();
      const kind = first & 3;
      const size = first >> 2;
      if (kind === LITERAL) block.literals(1 + (size < LONG_LITERAL ? size : block.uint(size - LONG_LITERAL + 1)));
      else if (kind === NEAR_COPY) block.match(((size >> 3) << 8) | block.byte(), 4 + (size & 7));
      else block.match(block.uint(kind === COPY ? 2 : 4), 1 + size);
    }
    if (block.length !== length) throw new CorruptData(`a block holds ${block.length} bytes and claims ${length}`);
    return block.result();
  },
};

export const snappy = hadoopBlocks(snappyBlock);

function readLength(block: Expansion): number {
  let length = 0;
  for (let shift = 0; shift < 35; shift += 7) {
    const byte = block.byte();
    length += (byte & 0x7f) * 2 ** shift;
    if (byte < 0x80) return length;
  }
  throw new CorruptData("a block's length does not end");
}

function writeLiteral(out: ByteWriter, bytes: Uint8Array, from: number, to: number): void {
  if (from === to) return;
  const size = to - from - 1;
  const sizeBytes = size < LONG_LITERAL ? 0 : 4 - (Math.clz32(size) >> 3);
  out.byte((sizeBytes === 0 ? size : LONG_LITERAL - 1 + sizeBytes) << 2);
  for (let i = 0; i < sizeBytes; i++) out.byte(size >> (8 * i));
  writeLiterals(out, bytes, from, to);
}

function writeCopy(out: ByteWriter, distance: number, length: number): void {
  if (length >= 4 && length < 12 && distance < 2048) {
    out.byte(NEAR_COPY | ((length - 4) << 2) | ((distance >> 8) << 5));
    out.byte(distance);
  } else {
    out.byte(COPY | ((length - 1) << 2));
    writeUint16(out, distance);
  }
}
