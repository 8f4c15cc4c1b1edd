import { Zstd } from '@hpcc-js/wasm-zstd';
import xxhash from 'xxhash-wasm';
import { type ChunkReader, CorruptData } from './chunk-reader.ts';
import { blockCompressor, type Format } from './codec.ts';

const MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a50;
const MAX_BLOCK = 128 * 1024;
const MAX_WINDOW = 128 * 1024 * 1024;
const HAS_CHECKSUM = 4;
const RUN_BLOCK = 1;
const PACKED_BLOCK = 2;
/** Room for a block with the headers and the checksum around it. */
const BUFFER_BYTES = MAX_BLOCK + 64;
/** Output is a run of independent frames of this much input, which every reader joins. */
const FRAME_BYTES = 4 * 1024 * 1024;

/**
 * The binding reports a failure as empty output, which a frame's last block may rightly give. So this frame of one
 * raw byte is fed after each: only a decoder that finished the frame before it gives that byte back.
 */
const CANARY = Buffer.from('28b52ffd200109000021', 'hex');

/** What lies under `Zstd`, whose own streaming calls share one state between all files. */
interface Binding {
  _mainModule: { _module: { HEAPU8: Uint8Array } };
  _zstdClass: {
    new (): {
      reset(): void;
      decompressChunk(to: number, room: number, from: number, count: number): number;
      delete(): void;
    };
    malloc(bytes: number): number;
    free(pointer: number): void;
  };
}

let hashing: ReturnType<typeof xxhash> | undefined;

export async function loadZstd(): Promise<Format> {
  hashing ??= xxhash();
  const [library, { h64Raw }] = await Promise.all([Zstd.load(), hashing]);
  return {
    decode: (input) => decode(input, library as unknown as Binding),
    compressor(emit) {
      const emitFrame = (bytes: Uint8Array) => emit(withChecksum(library.compress(bytes), h64Raw(bytes)));
      return blockCompressor(FRAME_BYTES, emitFrame, (frames) => frames === 0 && emitFrame(new Uint8Array()));
    },
  };
}

/** The binding cannot ask libzstd for a checksum, without which most damage to a frame goes unnoticed. */
function withChecksum(frame: Uint8Array, hash: bigint): Buffer {
  const checked = Buffer.concat([frame], frame.length + 4);
  checked[4] |= HAS_CHECKSUM;
  checked.writeUint32LE(Number(BigInt.asUintN(32, hash)), frame.length);
  return checked;
}

/** Feeds libzstd a block at a time, which bounds its output. */
function* decode(input: ChunkReader, { _zstdClass: Stream, _mainModule: { _module: wasm } }: Binding) {
  const stream = new Stream();
  const from = Stream.malloc(2 * BUFFER_BYTES);
  const to = from + BUFFER_BYTES;
  const expand = (pieces: Buffer[]): Uint8Array => {
    const packed = Buffer.concat(pieces);
    wasm.HEAPU8.set(packed, from);
    const length = stream.decompressChunk(to, BUFFER_BYTES, from, packed.length);
    return wasm.HEAPU8.slice(to, to + length);
  };
  try {
    stream.reset();
    for (; !input.atEnd(); input.skipPadding()) yield* decodeFrame(input, expand);
  } finally {
    Stream.free(from);
    stream.delete();
  }
}

function* decodeFrame(input: ChunkReader, expand: (pieces: Buffer[]) => Uint8Array): Iterable<Uint8Array> {
  const magic = input.bytes(4);
  if (magic.readUint32LE() >>> 4 === SKIPPABLE_MAGIC >>> 4) return input.skip(input.bytes(4).readUint32LE());
  if (magic.readUint32LE() !== MAGIC) throw new CorruptData('it does not start as a zstd frame does');
  const { header, hasChecksum } = readFrameHeader(input);
  for (let pieces = [magic, ...header], isLast = false; !isLast; pieces = []) {
    const blockHeader = input.bytes(3);
    const bits = blockHeader.readUintLE(0, 3);
    const kind = (bits >> 1) & 3;
    const size = bits >> 3;
    isLast = (bits & 1) === 1;
    if (size > MAX_BLOCK) throw new CorruptData('a block is too long');
    pieces.push(blockHeader, input.bytes(kind === RUN_BLOCK ? 1 : size));
    if (isLast && hasChecksum) pieces.push(input.bytes(4));
    const raw = expand(pieces);
    const mayBeEmpty = size === 0 && kind < PACKED_BLOCK;
    if ((raw.length === 0 && !mayBeEmpty) || (isLast && !CANARY.subarray(-1).equals(expand([CANARY])))) {
      throw new CorruptData('a block is damaged, or the checksum is wrong');
    }
    yield raw;
  }
}

function readFrameHeader(input: ChunkReader): { header: Buffer[]; hasChecksum: boolean } {
  const descriptor = input.bytes(1);
  const [flags] = descriptor;
  const isOneSegment = (flags & 0x20) !== 0;
  const window = input.bytes(isOneSegment ? 0 : 1);
  const dictionary = input.bytes([0, 1, 2, 4][flags & 3]);
  const size = input.bytes([Number(isOneSegment), 2, 4, 8][flags >> 6]);
  if (dictionary.some((byte) => byte !== 0)) throw new CorruptData('it needs a dictionary, which is not supported');
  const windowBytes = isOneSegment
    ? size.reduceRight((sum, byte) => sum * 256 + byte, 0)
    : 2 ** (7 + (window[0] >> 3)) * (8 + (window[0] & 7));
  if (windowBytes > MAX_WINDOW) throw new CorruptData('its window is past the limit of 128 MiB: use a smaller --long');
  return { header: [descriptor, window, dictionary, size], hasChecksum: (flags & HAS_CHECKSUM) !== 0 };
}
