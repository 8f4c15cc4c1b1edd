import { BitReader, readBlock } from './bzip2-block.ts';
import { type ChunkReader, CorruptData } from './chunk-reader.ts';

const BLOCK_MARK = 0x314159265359;
const END_MARK = 0x177245385090;
const BYTES_PER_LEVEL = 100_000;
const PIECE_BYTES = 256 * 1024;
/** After this many equal bytes comes a count of further copies. */
const RUN = 4;

/** The usual CRC-32, but with the high bit first. */
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte << 24;
  for (let bit = 0; bit < 8; bit++) value = (value << 1) ^ (value < 0 ? 0x04c11db7 : 0);
  return value;
});

/** Reads every stream in the file, a block at a time. The libraries for Node need the whole file in memory. */
export function* decodeBzip2(input: ChunkReader): Iterable<Uint8Array> {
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
    streamCrc = ((streamCrc << 1) | (streamCrc >>> 31)) ^ crc;
    yield* pieces;
  }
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

function checksumOf(pieces: Uint8Array[]): number {
  let crc = -1;
  for (const piece of pieces) {
    for (let i = 0; i < piece.length; i++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ piece[i]];
  }
  return ~crc;
}
