import { scramble } from '../record/hash.ts';

const ARRAY_SEED = 0x3c074a61;

/**
 * The block before the one that gets a partition's first record in `repartition`.
 * Spark draws it from a xorshift generator seeded with the hashed partition number; so does this, to deal alike.
 */
export function dealingStart(partition: number, blocks: number): number {
  const low = murmurOfLong(partition, ARRAY_SEED);
  let state = (BigInt(murmurOfLong(partition, low) >>> 0) << 32n) | BigInt(low >>> 0);
  state = BigInt.asUintN(64, state ^ (state << 21n));
  state ^= state >> 35n;
  const draw = Number(BigInt.asUintN(31, state ^ (state << 4n)));
  const isPowerOfTwo = (blocks & (blocks - 1)) === 0;
  return isPowerOfTwo ? Math.floor((draw / 2 ** 31) * blocks) : draw % blocks;
}

/** MurmurHash3 of a 32-bit number written as eight big-endian bytes. */
function murmurOfLong(value: number, seed: number): number {
  const bytes = Buffer.alloc(8);
  bytes.writeUInt32BE(value, 4);
  let hash = seed;
  for (const word of [bytes.readInt32LE(0), bytes.readInt32LE(4)]) {
    hash ^= Math.imul(rotate(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
    hash = (Math.imul(rotate(hash, 13), 5) + 0xe6546b64) | 0;
  }
  return scramble(hash ^ bytes.length);
}

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}
