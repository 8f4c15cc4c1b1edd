// Hadoop's variable-length integers: -112 to 127 in one byte, else a byte for sign and size and then the magnitude.
import type { ByteWriter } from '../../record/bytes.ts';
import { CorruptData } from '../codec/chunk-reader.ts';

const POSITIVE = -112;
const NEGATIVE = -120;

interface Bytes {
  byte(): number;
}

/** A number where that is exact. */
export function narrowed(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

export function readVLong(input: Bytes): number | bigint {
  const first = (input.byte() << 24) >> 24;
  if (first >= POSITIVE) return first;
  const isNegative = first < NEGATIVE;
  const size = (isNegative ? NEGATIVE : POSITIVE) - first;
  let high = 0;
  for (let i = 0; i < Math.min(size, 6); i++) high = high * 256 + input.byte();
  if (size <= 6) return isNegative ? -1 - high : high;
  let magnitude = BigInt(high);
  for (let i = 6; i < size; i++) magnitude = (magnitude << 8n) | BigInt(input.byte());
  return narrowed(BigInt.asIntN(64, isNegative ? ~magnitude : magnitude));
}

/** A length or a count. */
export function readSize(input: Bytes): number {
  const size = readVLong(input);
  if (size < 0 || size >= 2 ** 31) throw new CorruptData(`${size} cannot be a length`);
  return Number(size);
}

export function writeVLong(out: ByteWriter, value: number | bigint): void {
  if (value >= POSITIVE && value <= 127) {
    out.byte(Number(value));
    return;
  }
  const bytes: number[] = [];
  for (let rest = value < 0 ? ~BigInt(value) : BigInt(value); rest > 0; rest >>= 8n) bytes.push(Number(rest & 255n));
  out.byte((value < 0 ? NEGATIVE : POSITIVE) - bytes.length);
  for (const byte of bytes.reverse()) out.byte(byte);
}

export function writeInt32(out: ByteWriter, value: number): void {
  const at = out.claim(4);
  out.buffer.writeInt32BE(value, at);
}

export function writeText(out: ByteWriter, text: string): void {
  const size = Buffer.byteLength(text);
  writeVLong(out, size);
  const at = out.claim(size);
  out.buffer.write(text, at);
}
