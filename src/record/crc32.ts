import zlib from 'node:zlib';

/** Below this, a call into zlib costs more than the sum itself. */
const NATIVE_FROM = 96;

const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb88320 ^ (value >>> 1) : value >>> 1;
  return value;
});

/** Continues `previous` over bytes `start` to `end`. Node has its own CRC-32 only from 20.15. */
export function crc32(bytes: Uint8Array, previous = 0, start = 0, end = bytes.length): number {
  if (end - start >= NATIVE_FROM && zlib.crc32) return zlib.crc32(bytes.subarray(start, end), previous);
  let sum = ~previous;
  for (let i = start; i < end; i++) sum = TABLE[(sum ^ bytes[i]) & 0xff] ^ (sum >>> 8);
  return ~sum >>> 0;
}
