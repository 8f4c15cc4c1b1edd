import { hashKey, scramble } from '../record/hash.ts';

// HyperLogLog: a sketch is 2^precision registers, each the longest run of zero bits seen among its hashes.

const RANK_BITS = 32;
const MOST_PRECISE = 22;

export function precisionFor(relativeSD: number): number {
  return Math.min(MOST_PRECISE, Math.max(4, Math.ceil(2 * Math.log2(1.054 / relativeSD))));
}

export function addToSketch(registers: Uint8Array, value: unknown): void {
  const register = scramble(hashKey(value, 0x01000193) + 0x2545f491) & (registers.length - 1);
  const rank = Math.clz32(scramble(Math.imul(hashKey(value, 0x5bd1e995), 0x9e3779b1) + 1)) + 1;
  if (rank > registers[register]) registers[register] = rank;
}

export function mergeSketches(into: Uint8Array, other: Uint8Array): Uint8Array {
  for (let i = 0; i < into.length; i++) into[i] = Math.max(into[i], other[i]);
  return into;
}

/** Ertl's estimator, which is unbiased for small counts too, without a table of corrections. */
export function estimateDistinct(registers: Uint8Array): number {
  const size = registers.length;
  const counts = new Array<number>(RANK_BITS + 2).fill(0);
  for (const rank of registers) counts[rank]++;
  if (counts[0] === size) return 0;
  let denominator = 0;
  for (let rank = RANK_BITS + 1; rank >= 1; rank--) denominator = (denominator + counts[rank]) / 2;
  let emptyShare = counts[0] / size;
  let series = emptyShare;
  for (let weight = 1; emptyShare > 0; weight *= 2) {
    emptyShare *= emptyShare;
    series += emptyShare * weight;
  }
  return Math.round((size * size) / (2 * Math.LN2) / (denominator + size * series));
}
