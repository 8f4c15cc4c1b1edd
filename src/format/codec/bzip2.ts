// The npm packages for bzip2 need a whole file in memory, leak their input, or are under the GPL.

import { BitReader, readBlock } from './bzip2-read-block.ts';
import { BitWriter, writeBlock } from './bzip2-write-block.ts';
import { type ChunkReader, CorruptData } from './chunk-reader.ts';
import { blockCompressor, type Compressor, type Emit, type Format } from './codec.ts';

const BLOCK_MARK = 0x314159265359;
const END_MARK = 0x177245385090;
const BYTES_PER_LEVEL = 100_000;
const LEVEL = 9;
/** Shortening runs can lengthen a block by a quarter, and it must still fit. */
const INPUT_BYTES = 710_000;
const PIECE_BYTES = 256 * 1024;
/** After this many equal bytes comes a count of further copies. */
const RUN = 4;
const LONGEST_RUN = 255;

/** The usual CRC-32, but with the high bit first. */
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte << 24;
  for (let bit = 0; bit < 8; bit++) value = (value << 1) ^ (value < 0 ? 0x04c11db7 : 0);
  return value;
});

export const bzip2: Format = { decode, compressor };

function compressor(emit: Emit): Compressor {
  const bits = new BitWriter();
  let streamCrc = 0;
  const writeMark = (mark: number, crc: number): void => {
    bits.write(24, Math.floor(mark / 2 ** 24));
    bits.write(24, mark % 2 ** 24);
    bits.int32(crc);
  };
  const onBlock = (block: Uint8Array): void => {
    const crc = checksumOf([block]);
    streamCrc = combined(streamCrc, crc);
    writeMark(BLOCK_MARK, crc);
    writeBlock(bits, shortenRuns(block));
    emit(bits.take());
  };
  emit(Buffer.from(`BZh${LEVEL}`));
  return blockCompressor(INPUT_BYTES, onBlock, () => {
    writeMark(END_MARK, streamCrc);
    // Enough padding to complete the last byte.
    bits.write(7, 0);
    emit(bits.take());
  });
}

function* decode(input: ChunkReader): Iterable<Uint8Array> {
  for (; !input.atEnd(); input.skipPadding()) {
    const level = /^BZh([1-9])$/.exec(input.bytes(4).toString('latin1'))?.[1];
    if (!level) throw new CorruptData('it does not start as a bzip2 stream does');
    yield* decodeStream(new BitReader(input), Number(level) * BYTES_PER_LEVEL);
  }
}

function* decodeStream(bits: BitReader, capacity: number): Iterable<Uint8Array> {
  for (let streamCrc = 0; ; ) {
    const mark = bits.read(24) * 2 ** 24 + bits.read(24);
    const crc = bits.int32();
    if (mark === END_MARK && crc === streamCrc) return;
    if (mark !== BLOCK_MARK) throw new CorruptData("a block's mark or the stream's checksum is wrong");
    const pieces = expandRuns(readBlock(bits, capacity));
    if (checksumOf(pieces) !== crc) throw new CorruptData("a block's checksum is wrong");
    streamCrc = combined(streamCrc, crc);
    yield* pieces;
  }
}

function shortenRuns(bytes: Uint8Array): Uint8Array {
  const block = Buffer.allocUnsafe(Math.ceil(1.25 * bytes.length));
  let length = 0;
  for (let at = 0, run = 0; at < bytes.length; at += run) {
    for (run = 0; run < LONGEST_RUN && bytes[at + run] === bytes[at]; run++) {
      if (run < RUN) block[length++] = bytes[at];
    }
    if (run >= RUN) block[length++] = run - RUN;
  }
  return block.subarray(0, length);
}

function expandRuns(block: Uint8Array): Uint8Array[] {
  const pieces: Uint8Array[] = [];
  let previous = -1;
  let run = 0;
  for (let at = 0; at < block.length; ) {
    const room = Math.min(PIECE_BYTES, 2 * block.length);
    const piece = Buffer.allocUnsafe(room + 255);
    let length = 0;
    while (at < block.length && length < room) {
      const byte = block[at++];
      if (run === RUN) {
        piece.fill(previous, length, length + byte);
        length += byte;
        run = 0;
      } else {
        run = byte === previous ? run + 1 : 1;
        piece[length++] = previous = byte;
      }
    }
    pieces.push(piece.subarray(0, length));
  }
  return pieces;
}

function combined(streamCrc: number, blockCrc: number): number {
  return ((streamCrc << 1) | (streamCrc >>> 31)) ^ blockCrc;
}

function checksumOf(pieces: Uint8Array[]): number {
  let crc = -1;
  for (const piece of pieces) {
    for (let i = 0; i < piece.length; i++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ piece[i]];
  }
  return ~crc;
}
