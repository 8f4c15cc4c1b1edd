import { equalKeys } from './equality.ts';
import {
  grown,
  hashOfWords,
  INTEGER,
  KEYS_AT_ONCE,
  keysOfWords,
  LONG_TEXT,
  OTHER,
  StagedKeys,
  textWords,
  WORDS_A_KEY,
} from './key-words.ts';

/** A key's three words, then its number plus one. */
const SLOT = 4;
const FULLEST = 0.65;
const KEYS_A_BATCH = 2048;
const CHARACTERS_A_BATCH = 256 * 1024;

// All tables share these, as one `lookUp` ends before the next begins.
const staged = new StagedKeys();
const found = new Int32Array(KEYS_AT_ONCE);

/**
 * Numbers keys, equal by value, in the order first seen: an open-addressing table.
 * Integers and short strings lie whole in their slots, and longer strings in one typed array. A kept string thus holds
 * no input alive, compares without a call into the runtime, and gives the garbage collector nothing to trace.
 */
export class KeyTable {
  size = 0;
  /** The keys that are neither strings nor 32-bit integers. */
  readonly objects: unknown[] = [];
  private slots: Int32Array = new Int32Array(64 * SLOT);
  private shift = 32 - 6;
  private growAt = Math.floor(64 * FULLEST);
  /** Each key's words, by number. */
  private entries: Int32Array = new Int32Array(this.growAt * WORDS_A_KEY);
  private texts: Int32Array = new Int32Array(64);
  private textsEnd = 0;
  /** Written to, so that the compiler keeps the reads that fetch ahead. */
  protected fetched = 0;

  /** Without `objects`. */
  get bytes(): number {
    return this.slots.byteLength + this.entries.byteLength + this.texts.byteLength;
  }

  /**
   * The numbers of `count` keys from `from` on, valid until the next call. A new key gets the next number if `adds`, and
   * -1 otherwise. Keys come many at a time so that their cache misses overlap: in a large table, those are most of the cost.
   */
  lookUp(keys: unknown[], from: number, count: number, adds: boolean): Int32Array {
    staged.load(keys, from, count);
    const { words } = staged;
    for (let i = 0; i < count; i++) found[i] = hashOfWords(words, i * WORDS_A_KEY);
    this.fetchAhead(count);
    for (let i = 0; i < count; i++) found[i] = this.resolve(words, i * WORDS_A_KEY, found[i], keys[from + i], adds);
    return found;
  }

  /** The keys numbered `from` up to `to`. */
  keys(from: number, to: number): unknown[] {
    return keysOfWords(this.entries.subarray(from * WORDS_A_KEY, to * WORDS_A_KEY), this.texts, this.objects);
  }

  /** All the keys in order, in batches of a bounded size, each with the number of its first. */
  *batches(): Generator<[from: number, keys: unknown[]]> {
    for (let from = 0, to = 0; from < this.size; from = to) {
      const end = Math.min(from + KEYS_A_BATCH, this.size);
      for (let characters = 0; to < end && characters < CHARACTERS_A_BATCH; to++) {
        const at = to * WORDS_A_KEY;
        if (this.entries[at + 2] >>> 24 === LONG_TEXT) characters += this.texts[this.entries[at + 1]];
      }
      yield [from, this.keys(from, to)];
    }
  }

  private fetchAhead(count: number): void {
    const { slots, texts, shift } = this;
    const hashes = found;
    let sum = 0;
    for (let i = 0; i < count; i++) sum ^= slots[(hashes[i] >>> shift) * SLOT];
    for (let i = 0; i < count && this.textsEnd > 0; i++) {
      const slot = (hashes[i] >>> shift) * SLOT;
      if (slots[slot + 2] >>> 24 === LONG_TEXT) sum ^= texts[slots[slot + 1]];
    }
    this.fetched = sum & 1;
  }

  private resolve(words: Int32Array, at: number, hash: number, key: unknown, adds: boolean): number {
    const { slots } = this;
    const first = words[at];
    const second = words[at + 1];
    const third = words[at + 2];
    let slot = (hash >>> this.shift) * SLOT;
    for (; slots[slot + 3] !== 0; slot = (slot + SLOT) & (slots.length - 1)) {
      if (slots[slot] !== first || slots[slot + 2] !== third) continue;
      const kept = slots[slot + 1];
      const kind = third >>> 24;
      if (
        kind <= INTEGER
          ? kept === second
          : kind === LONG_TEXT
            ? this.hasText(kept, second)
            : equalKeys(this.objects[kept], key)
      ) {
        return slots[slot + 3] - 1;
      }
    }
    return adds ? this.add(slot, words, at, key) : -1;
  }

  private hasText(kept: number, start: number): boolean {
    const { texts } = this;
    const wanted = staged.texts;
    for (let i = 0, count = textWords(wanted[start]); i < count; i++)
      if (texts[kept + i] !== wanted[start + i]) return false;
    return true;
  }

  private keepText(start: number): number {
    const kept = this.textsEnd;
    const count = textWords(staged.texts[start]);
    this.textsEnd += count;
    if (this.textsEnd > this.texts.length) this.texts = grown(this.texts, this.textsEnd);
    for (let i = 0; i < count; i++) this.texts[kept + i] = staged.texts[start + i];
    return kept;
  }

  private add(slot: number, words: Int32Array, at: number, key: unknown): number {
    const { entries } = this;
    const entry = this.size++;
    const kind = words[at + 2] >>> 24;
    const to = entry * WORDS_A_KEY;
    entries[to] = words[at];
    entries[to + 1] =
      kind === LONG_TEXT ? this.keepText(words[at + 1]) : kind === OTHER ? this.objects.push(key) - 1 : words[at + 1];
    entries[to + 2] = words[at + 2];
    this.place(slot, entry);
    if (this.size === this.growAt) this.grow();
    return entry;
  }

  private place(slot: number, entry: number): void {
    const { slots, entries } = this;
    slots[slot] = entries[entry * WORDS_A_KEY];
    slots[slot + 1] = entries[entry * WORDS_A_KEY + 1];
    slots[slot + 2] = entries[entry * WORDS_A_KEY + 2];
    slots[slot + 3] = entry + 1;
  }

  /** Slots are placed by the top bits of the hash, so moving them in order writes the new table in order too. */
  private grow(): void {
    const old = this.slots;
    const slots = new Int32Array(old.length * 2);
    this.slots = slots;
    this.shift--;
    this.growAt *= 2;
    this.entries = grown(this.entries, this.growAt * WORDS_A_KEY);
    for (let from = 0; from < old.length; from += SLOT) {
      if (old[from + 3] === 0) continue;
      let slot = (hashOfWords(old, from) >>> this.shift) * SLOT;
      while (slots[slot + 3] !== 0) slot = (slot + SLOT) & (slots.length - 1);
      for (let word = 0; word < SLOT; word++) slots[slot + word] = old[from + word];
    }
  }
}
