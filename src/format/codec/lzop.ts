import { crc32 } from '../../record/crc32.ts';
import { type ChunkReader, CorruptData, checkedLength } from './chunk-reader.ts';
import { blockCompressor, type Format, int32s, MAX_BLOCK_BYTES } from './codec.ts';
import { lzo1x } from './lzo1x.ts';

const MAGIC = Buffer.from('894c5a4f000d0a1a0a', 'hex');
const BLOCK_BYTES = 256 * 1024;
/** From this version on, the header has three more fields. */
const LONG_HEADER_VERSION = 0x0940;
/** LZO1X-1, LZO1X-1(15) and LZO1X-999 differ only in how they were compressed. */
const METHODS = [1, 2, 3];

const Flag = {
  RawAdler: 0x1,
  StoredAdler: 0x2,
  ExtraField: 0x40,
  RawCrc: 0x100,
  StoredCrc: 0x200,
  Filter: 0x800,
  HeaderCrc: 0x1000,
  Unix: 0x03000000,
};

export const lzop: Format = {
  *decode(input) {
    for (; !input.atEnd(); input.skipPadding()) {
      const flags = readHeader(input);
      for (let length = input.int32(); length !== 0; length = input.int32()) yield readBlock(input, length, flags);
    }
  },

  compressor(emit) {
    emit(header());
    return blockCompressor(
      BLOCK_BYTES,
      (block) => {
        const packed = lzo1x.compress(block);
        const stored = packed.length < block.length ? packed : block;
        emit(Buffer.concat([int32s(block.length, stored.length, adler32(block)), stored]));
      },
      () => emit(int32s(0)),
    );
  },
};

function header(): Buffer {
  const versionsMethodAndLevel = Buffer.from('1010' + '2060' + '0940' + '01' + '05', 'hex');
  const flagsModeAndTime = int32s(Flag.Unix | Flag.RawAdler, 0o100644, 0, 0);
  const fields = Buffer.concat([versionsMethodAndLevel, flagsModeAndTime, Buffer.of(0)]);
  return Buffer.concat([MAGIC, fields, int32s(adler32(fields))]);
}

/** Gives the flags. */
function readHeader(input: ChunkReader): number {
  if (!input.bytes(MAGIC.length).equals(MAGIC)) throw new CorruptData('it does not start as an lzop file does');
  const fields: Buffer[] = [];
  const field = (length: number): Buffer => fields[fields.push(input.bytes(length)) - 1];
  const isLong = field(4).readUint16BE() >= LONG_HEADER_VERSION;
  const method = isLong ? field(4)[2] : field(1)[0];
  const flags = field(4).readInt32BE();
  if (flags & Flag.Filter) throw new CorruptData('it was written with --filter, which is not supported');
  field(isLong ? 12 : 8);
  field(field(1)[0]);
  const checksum = flags & Flag.HeaderCrc ? crc32 : adler32;
  if ((checksum(Buffer.concat(fields)) | 0) !== input.int32()) throw new CorruptData("its header's checksum is wrong");
  if (!METHODS.includes(method)) throw new CorruptData(`its method ${method} is not LZO1X`);
  if (flags & Flag.ExtraField) input.skip(checkedLength(input.int32(), MAX_BLOCK_BYTES, 'its header') + 4);
  return flags;
}

function readBlock(input: ChunkReader, length: number, flags: number): Uint8Array {
  checkedLength(length, MAX_BLOCK_BYTES, 'a block');
  const storedLength = input.int32();
  if (storedLength <= 0 || storedLength > length) throw new CorruptData("a block's two lengths do not fit");
  const isPacked = storedLength < length;
  const checkRaw = readChecksums(input, flags & Flag.RawAdler, flags & Flag.RawCrc);
  const checkStored = isPacked ? readChecksums(input, flags & Flag.StoredAdler, flags & Flag.StoredCrc) : undefined;
  const stored = input.bytes(storedLength);
  checkStored?.(stored);
  const raw = isPacked ? lzo1x.decompress(stored, length) : Buffer.from(stored);
  if (raw.length !== length) throw new CorruptData(`a block holds ${raw.length} bytes and claims ${length}`);
  checkRaw(raw);
  return raw;
}

function readChecksums(input: ChunkReader, hasAdler: number, hasCrc: number): (bytes: Uint8Array) => void {
  const adler = hasAdler && input.int32();
  const crc = hasCrc && input.int32();
  return (bytes) => {
    if ((hasAdler && adler32(bytes) !== adler) || (hasCrc && (crc32(bytes) | 0) !== crc)) {
      throw new CorruptData("a block's checksum is wrong");
    }
  };
}

function adler32(bytes: Uint8Array): number {
  const modulus = 65521;
  // The sums stay small integers for this many bytes.
  const stride = 2048;
  let low = 1;
  let high = 0;
  for (let start = 0; start < bytes.length; start += stride) {
    for (let i = start, end = Math.min(start + stride, bytes.length); i < end; i++) {
      low += bytes[i];
      high += low;
    }
    low %= modulus;
    high %= modulus;
  }
  return (high << 16) | low;
}
