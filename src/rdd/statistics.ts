export interface Stats {
  count: number;
  sum: number;
  mean: number;
  min: number;
  max: number;
  /** Of the population. */
  variance: number;
  stdev: number;
  /** With `count - 1` as the divisor. */
  sampleVariance: number;
  sampleStdev: number;
}

/** What `Stats` is made from. `squares` is the sum of squared distances from the mean (Welford's method). */
export type Moments = Pick<Stats, 'count' | 'sum' | 'mean' | 'min' | 'max'> & { squares: number };

export function noMoments(): Moments {
  return { count: 0, sum: 0, mean: 0, min: Infinity, max: -Infinity, squares: 0 };
}

export function addMoment(moments: Moments, value: number): void {
  const distance = value - moments.mean;
  moments.count++;
  moments.sum += value;
  moments.mean += distance / moments.count;
  moments.squares += distance * (value - moments.mean);
  moments.min = Math.min(moments.min, value);
  moments.max = Math.max(moments.max, value);
}

export function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const count = a.count + b.count;
  return {
    count,
    sum: a.sum + b.sum,
    mean: (a.mean * a.count + b.mean * b.count) / count,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
    squares: a.squares + b.squares + ((b.mean - a.mean) ** 2 * a.count * b.count) / count,
  };
}

export function statsOf({ squares, ...moments }: Moments): Stats {
  const variance = moments.count > 0 ? squares / moments.count : Number.NaN;
  const sampleVariance = moments.count > 1 ? squares / (moments.count - 1) : Number.NaN;
  return { ...moments, variance, stdev: Math.sqrt(variance), sampleVariance, sampleStdev: Math.sqrt(sampleVariance) };
}

export function evenEdges(min: number, max: number, buckets: number): number[] {
  if (min === max) return [min, max];
  return [...Array.from({ length: buckets }, (_, i) => min + (i * (max - min)) / buckets), max];
}

/** Each bucket holds its lower edge, and the last its upper one too. Gives -1 for a value outside them all. */
export function bucketOf(value: number, edges: number[], even: boolean): number {
  const buckets = edges.length - 1;
  if (!(value >= edges[0] && value <= edges[buckets])) return -1;
  if (even) return Math.min(Math.floor(((value - edges[0]) / (edges[buckets] - edges[0])) * buckets) || 0, buckets - 1);
  let low = 0;
  for (let high = buckets - 1; low < high; ) {
    const middle = (low + high + 1) >>> 1;
    if (edges[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}
