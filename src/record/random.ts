import { scramble } from './hash.ts';

/** A seeded generator (sfc32). Each `stream` of a seed is independent of its neighbours. Gives numbers in [0, 1). */
export function seededRandom(seed: number, stream: number): () => number {
  const words = new Int32Array(Float64Array.of(seed + 0).buffer);
  let a = scramble(words[0]);
  let b = scramble(words[1]);
  let c = scramble(stream + 0x9e3779b9);
  let counter = 1;
  const next = () => {
    const sum = (((a + b) | 0) + counter) | 0;
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + sum) | 0;
    return (sum >>> 0) / 2 ** 32;
  };
  for (let warmUp = 0; warmUp < 15; warmUp++) next();
  return next;
}

/** `Math.exp(-mean)` underflows for a large mean, so it is drawn in parts. */
const LARGEST_POISSON_PART = 500;

export function poisson(mean: number, random: () => number): number {
  let count = 0;
  for (let rest = mean; rest > 0; rest -= LARGEST_POISSON_PART) {
    const threshold = Math.exp(-Math.min(rest, LARGEST_POISSON_PART));
    for (let product = random(); product > threshold; product *= random()) count++;
  }
  return count;
}
