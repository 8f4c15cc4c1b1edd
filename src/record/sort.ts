import type { Comparator } from './order.ts';

/** Below this, comparing is quicker than counting. */
const SMALLEST_RADIX_RUN = 48;
/** Keys that still tie after this many words go to the comparator. */
const DEEPEST_WORD = 64;
const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;

const float = new Float64Array(1);
const floatWords = new Uint32Array(float.buffer);

/** A stable sort by any comparator. Gives the keys' positions in order. */
export function sortByComparing(keys: unknown[], compare: Comparator<unknown>): Uint32Array {
  return Uint32Array.from(Array.from(keys.keys()).sort((a, b) => compare(keys[a], keys[b])));
}

/**
 * A stable sort in the natural order, or its reverse. `compare` must be that order.
 * Strings and numbers, also as the first element of arrays, are radix-sorted 32 bits at a time.
 */
export function sortNaturally(keys: unknown[], ascending: boolean, compare: Comparator<unknown>): Uint32Array {
  const leads = keys.every((key) => Array.isArray(key) && key.length > 0)
    ? keys.map((key) => (key as unknown[])[0])
    : keys;
  const sorter = new RadixSorter(keys, ascending, compare);
  if (leads.every((lead) => typeof lead === 'string')) return sorter.sortStrings(leads);
  if (leads.every((lead) => typeof lead === 'number')) return sorter.sortNumbers(leads);
  return sortByComparing(keys, compare);
}

/** Positions `start` to `end` of the order, whose keys agree before `offset`. */
type Run = [start: number, end: number, offset: number, depth: number];

/** Fills `words` for a run, and says how far that advances the offset: 0 when the keys have no more. */
type Loader = (start: number, end: number, offset: number) => number;

class RadixSorter {
  private readonly order: Uint32Array;
  private readonly words: Uint32Array;
  private readonly spareOrder: Uint32Array;
  private readonly spareWords: Uint32Array;
  private readonly counts = new Uint32Array(DIGITS);
  private readonly flip: number;

  constructor(
    private readonly keys: unknown[],
    ascending: boolean,
    private readonly compare: Comparator<unknown>,
  ) {
    this.order = new Uint32Array(keys.length);
    for (let i = 0; i < keys.length; i++) this.order[i] = i;
    this.words = new Uint32Array(keys.length);
    this.spareOrder = new Uint32Array(keys.length);
    this.spareWords = new Uint32Array(keys.length);
    this.flip = ascending ? 0 : -1;
  }

  sortStrings(leads: string[]): Uint32Array {
    return this.sort((start, end, offset) => this.loadText(leads, start, end, offset));
  }

  sortNumbers(leads: number[]): Uint32Array {
    return this.sort((start, end, offset) => (offset < 2 ? this.loadFloats(leads, start, end, offset) : 0));
  }

  private sort(load: Loader): Uint32Array {
    const { words } = this;
    const runs =
      this.order.length < SMALLEST_RADIX_RUN ? [[0, this.order.length, 0, 0] as Run] : this.sortTwoWords(load);
    for (let run = runs.pop(); run; run = runs.pop()) {
      const [start, end, offset, depth] = run;
      const advance = end - start < SMALLEST_RADIX_RUN || depth > DEEPEST_WORD ? 0 : load(start, end, offset);
      if (advance === 0) {
        this.finish(start, end);
        continue;
      }
      this.sortWords(start, end);
      this.passTies([start, end, offset + advance, depth + 1], words, runs);
    }
    return this.order;
  }

  /**
   * Reads two words of every key while the keys are still in the order of memory. That settles nearly all ties,
   * each of which would later cost a cache miss. Gives the runs that still tie.
   */
  private sortTwoWords(load: Loader): Run[] {
    const { order, words, spareWords } = this;
    const { length } = order;
    const firstAdvance = load(0, length, 0);
    const first = words.slice();
    const secondAdvance = load(0, length, firstAdvance);
    const second = words.slice();
    this.sortWords(0, length);
    for (let i = 0; i < length; i++) words[i] = first[order[i]];
    this.sortWords(0, length);
    for (let i = 0; i < length; i++) spareWords[i] = second[order[i]];
    const runs: Run[] = [];
    this.passTies([0, length, firstAdvance + secondAdvance, 2], spareWords, runs);
    return runs;
  }

  /** Finds the keys that agree in `words` and in `more`. Few are sorted at once; many become a run. */
  private passTies([start, end, offset, depth]: Run, more: Uint32Array, runs: Run[]): void {
    const { words } = this;
    for (let from = start, to = start + 1; from < end; from = to++) {
      while (to < end && words[to] === words[from] && more[to] === more[from]) to++;
      if (to - from >= SMALLEST_RADIX_RUN) runs.push([from, to, offset, depth]);
      else if (to - from > 1) this.finish(from, to);
    }
  }

  /** Four Latin-1 characters a word where they all are, and two code units otherwise. */
  private loadText(leads: string[], start: number, end: number, offset: number): number {
    for (const bits of [8, 16]) {
      const width = 32 / bits;
      let longest = 0;
      let seen = 0;
      for (let i = start; i < end && seen >>> bits === 0; i++) {
        const text = leads[this.order[i]];
        let word = 0;
        for (let at = offset; at < offset + width; at++) {
          const unit = at < text.length ? text.charCodeAt(at) : 0;
          seen |= unit;
          word = (word << bits) | unit;
        }
        if (text.length > longest) longest = text.length;
        this.words[i] = word ^ this.flip;
      }
      if (seen >>> bits === 0) return longest > offset ? width : 0;
    }
    return 0;
  }

  /** Half of each float's bits, changed so that they order as unsigned integers. */
  private loadFloats(leads: number[], start: number, end: number, half: number): number {
    for (let i = start; i < end; i++) {
      const value = leads[this.order[i]];
      float[0] = value + 0;
      const bits = floatWords[1 - half];
      const word = Number.isNaN(value) ? -1 : value < 0 ? ~bits : half === 0 ? bits | 0x80000000 : bits;
      this.words[i] = word ^ this.flip;
    }
    return 1;
  }

  private sortWords(start: number, end: number): void {
    const { counts, order, words, spareOrder, spareWords } = this;
    for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
      counts.fill(0);
      for (let i = start; i < end; i++) counts[(words[i] >>> shift) & (DIGITS - 1)]++;
      if (counts[(words[start] >>> shift) & (DIGITS - 1)] === end - start) continue;
      for (let digit = 0, next = start; digit < DIGITS; digit++) {
        const count = counts[digit];
        counts[digit] = next;
        next += count;
      }
      for (let i = start; i < end; i++) {
        const to = counts[(words[i] >>> shift) & (DIGITS - 1)]++;
        spareWords[to] = words[i];
        spareOrder[to] = order[i];
      }
      words.set(spareWords.subarray(start, end), start);
      order.set(spareOrder.subarray(start, end), start);
    }
  }

  private finish(start: number, end: number): void {
    const { order, keys, compare } = this;
    if (end - start > 8) {
      const positions = Array.from(order.subarray(start, end));
      order.set(
        positions.sort((a, b) => compare(keys[a], keys[b])),
        start,
      );
      return;
    }
    for (let i = start + 1; i < end; i++) {
      const position = order[i];
      let to = i;
      for (; to > start && compare(keys[order[to - 1]], keys[position]) > 0; to--) order[to] = order[to - 1];
      order[to] = position;
    }
  }
}
