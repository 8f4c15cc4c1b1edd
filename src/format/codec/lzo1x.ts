/*
 * An LZO1X block alternates literals and matches. An instruction is told by its first byte:
 *
 *   1LLDDDSS, 01LDDDSS  3 to 8 bytes from within 2 KiB; the next byte has the distance's high bits
 *   001LLLLL            any length from within 16 KiB; 16 bits follow, 14 of distance and SS
 *   0001HLLL            the same from 16 to 48 KiB; exactly 16 KiB ends the block
 *   0000LLLL            after no literals: 4 or more literals
 *   0000DDSS            after 1 to 3 literals: 2 bytes from within 1 KiB; after more: 3 bytes from 2 to 3 KiB
 *
 * SS counts up to 3 literals that follow a match. A length field of 0 goes on in the next bytes.
 */
import { ByteWriter } from '../../record/bytes.ts';
import { CorruptData } from './chunk-reader.ts';
import type { BlockFormat } from './codec.ts';
import { Expansion, findMatches, writeLiterals, writeUint16 } from './lz77.ts';

const SHORT_MATCH = 0x40;
const MIDDLE_MATCH = 0x20;
const FAR_MATCH = 0x10;
const SHORT_DISTANCE = 2048;
const MIDDLE_DISTANCE = 16384;
const MAX_DISTANCE = 3 * MIDDLE_DISTANCE - 1;
/** A block's first byte, above this, counts the literals that open it. */
const OPENING_LITERALS = 17;
const END = Uint8Array.of(FAR_MATCH | 1, 0, 0);

export const lzo1x: BlockFormat = {
  compress(bytes) {
    const out = new ByteWriter(32 + bytes.length);
    const tail = findMatches(bytes, MAX_DISTANCE, (from, to, distance, length) => {
      writeRun(out, bytes, from, to);
      writeMatch(out, distance, length);
    });
    writeRun(out, bytes, tail, bytes.length);
    out.bytes(END);
    return out.view();
  },

  decompress(bytes, maxLength) {
    const block = new Expansion(bytes, maxLength);
    let literals = bytes[0] > OPENING_LITERALS ? block.byte() - OPENING_LITERALS : 0;
    while (literals >= 0) {
      block.literals(literals);
      literals = runInstruction(block, literals);
    }
    if (!block.done) throw new CorruptData('bytes follow the end of a block');
    return block.result();
  },
};

/** Gives the number of literals that come next, or -1 at the end. */
function runInstruction(block: Expansion, literalsBefore: number): number {
  const first = block.byte();
  if (first >= SHORT_MATCH) {
    block.match(1 + ((first >> 2) & 7) + (block.byte() << 3), 1 + (first >> 5));
    return first & 3;
  }
  if (first >= FAR_MATCH) {
    const isMiddle = first >= MIDDLE_MATCH;
    const length = 2 + readLength(block, first, isMiddle ? 31 : 7);
    const word = block.uint(2);
    const distance = (word >> 2) + (isMiddle ? 1 : MIDDLE_DISTANCE + ((first & 8) << 11));
    if (!isMiddle && distance === MIDDLE_DISTANCE) return -1;
    block.match(distance, length);
    return word & 3;
  }
  if (literalsBefore === 0) return 3 + readLength(block, first, 15);
  const distance = 1 + (first >> 2) + (block.byte() << 2);
  if (literalsBefore < 4) block.match(distance, 2);
  else block.match(SHORT_DISTANCE + distance, 3);
  return first & 3;
}

function readLength(block: Expansion, first: number, mask: number): number {
  if ((first & mask) !== 0) return first & mask;
  for (let length = mask; ; length += 255) {
    const byte = block.byte();
    if (byte !== 0) return length + byte;
  }
}

function writeInstruction(out: ByteWriter, kind: number, length: number, mask: number): void {
  out.byte(length > mask ? kind : kind | length);
  for (let left = length - mask; left > 0; left -= 255) out.byte(left > 255 ? 0 : left);
}

function writeRun(out: ByteWriter, bytes: Uint8Array, from: number, to: number): void {
  const count = to - from;
  if (count === 0) return;
  if (out.length === 0 && count <= 255 - OPENING_LITERALS) out.byte(OPENING_LITERALS + count);
  else if (count > 3) writeInstruction(out, 0, count - 3, 15);
  // Every match has its SS in the byte before its last.
  else out.buffer[out.length - 2] |= count;
  writeLiterals(out, bytes, from, to);
}

function writeMatch(out: ByteWriter, distance: number, length: number): void {
  if (length <= 8 && distance <= SHORT_DISTANCE) {
    out.byte(((length - 1) << 5) | (((distance - 1) & 7) << 2));
    out.byte((distance - 1) >> 3);
  } else if (distance <= MIDDLE_DISTANCE) {
    writeInstruction(out, MIDDLE_MATCH, length - 2, 31);
    writeUint16(out, (distance - 1) << 2);
  } else {
    const beyond = distance - MIDDLE_DISTANCE;
    writeInstruction(out, FAR_MATCH | ((beyond >> 11) & 8), length - 2, 7);
    writeUint16(out, beyond << 2);
  }
}
