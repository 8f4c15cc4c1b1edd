import { equalKeys } from './equality.ts';
import { hashKey } from './hash.ts';

/** A slot is four words: hash, entry number plus one, start, length. An entry is three: hash, start, length. */
const SLOT = 4;
const ENTRY = 3;
/** In place of a string's length: the key is its own hash. */
const INTEGER = -1;
/** In place of a string's length: the key is `objects[start]`. */
const OTHER = -2;
const GOLDEN = 0x9e3779b1;

/**
 * Numbers keys, equal by value, in the order first seen: an open-addressing table.
 * Strings are copied into one array of code units as they are hashed. A kept key therefore holds no input alive,
 * compares without a call into the runtime, and gives the garbage collector nothing to trace.
 */
export class KeyTable {
  size = 0;
  private slots = new Int32Array(64 * SLOT);
  private shift = 32 - 6;
  private entries = new Int32Array(32 * ENTRY);
  private units = new Uint16Array(256);
  private unitCount = 0;
  /** The keys that are neither strings nor 32-bit integers. */
  readonly objects: unknown[] = [];

  /** Without `objects`. */
  get bytes(): number {
    return this.slots.byteLength + this.entries.byteLength + this.units.byteLength;
  }

  /** The key's number. A new key gets the next one if `adds`, and -1 otherwise. */
  lookUp(key: unknown, adds: boolean): number {
    if (typeof key === 'string') return this.lookUpString(key, adds);
    if (typeof key === 'number' && (key | 0) === key) return this.lookUpInteger(key | 0, adds);
    return this.lookUpOther(key, adds);
  }

  /** What `hashKey` gives for the key with this number. */
  hashAt(entry: number): number {
    return this.entries[entry * ENTRY];
  }

  /** The keys numbered `from` up to `to`. */
  keys(from: number, to: number): unknown[] {
    const { entries } = this;
    let first = -1;
    let end = 0;
    for (let at = from * ENTRY; at < to * ENTRY; at += ENTRY) {
      if (entries[at + 2] < 0) continue;
      if (first < 0) first = entries[at + 1];
      end = entries[at + 1] + entries[at + 2];
    }
    const text = first < 0 ? '' : Buffer.from(this.units.buffer, first * 2, (end - first) * 2).toString('utf16le');
    const keys = new Array<unknown>(to - from);
    for (let i = 0, at = from * ENTRY; i < keys.length; i++, at += ENTRY) {
      const start = entries[at + 1];
      const length = entries[at + 2];
      if (length >= 0) keys[i] = text.slice(start - first, start - first + length);
      else keys[i] = length === INTEGER ? entries[at] : this.objects[start];
    }
    return keys;
  }

  private firstSlot(hash: number): number {
    return (Math.imul(hash, GOLDEN) >>> this.shift) * SLOT;
  }

  private lookUpString(key: string, adds: boolean): number {
    const { length } = key;
    const tail = this.unitCount;
    if (tail + length > this.units.length) this.growUnits(tail + length);
    const { units, slots } = this;
    let hash = 0;
    for (let i = 0; i < length; i++) {
      const unit = key.charCodeAt(i);
      units[tail + i] = unit;
      hash = (Math.imul(hash, 31) + unit) | 0;
    }
    let at = this.firstSlot(hash);
    for (; slots[at + 1] !== 0; at = (at + SLOT) & (slots.length - 1)) {
      if (slots[at] !== hash || slots[at + 3] !== length) continue;
      const start = slots[at + 2];
      let i = 0;
      while (i < length && units[start + i] === units[tail + i]) i++;
      if (i === length) return slots[at + 1] - 1;
    }
    if (!adds) return -1;
    this.unitCount += length;
    return this.add(at, hash, tail, length);
  }

  private lookUpInteger(key: number, adds: boolean): number {
    const { slots } = this;
    let at = this.firstSlot(key);
    for (; slots[at + 1] !== 0; at = (at + SLOT) & (slots.length - 1)) {
      if (slots[at] === key && slots[at + 3] === INTEGER) return slots[at + 1] - 1;
    }
    return adds ? this.add(at, key, 0, INTEGER) : -1;
  }

  private lookUpOther(key: unknown, adds: boolean): number {
    const { slots, objects } = this;
    const hash = hashKey(key);
    let at = this.firstSlot(hash);
    for (; slots[at + 1] !== 0; at = (at + SLOT) & (slots.length - 1)) {
      if (slots[at] === hash && slots[at + 3] === OTHER && equalKeys(objects[slots[at + 2]], key))
        return slots[at + 1] - 1;
    }
    return adds ? this.add(at, hash, objects.push(key) - 1, OTHER) : -1;
  }

  private add(at: number, hash: number, start: number, length: number): number {
    const entry = this.size++;
    const { slots, entries } = this;
    slots[at] = entries[entry * ENTRY] = hash;
    slots[at + 1] = entry + 1;
    slots[at + 2] = entries[entry * ENTRY + 1] = start;
    slots[at + 3] = entries[entry * ENTRY + 2] = length;
    if (this.size * ENTRY === entries.length) this.grow();
    return entry;
  }

  /** Slots are placed by the top bits of the hash, so moving them in order writes the new table in order too. */
  private grow(): void {
    const old = this.slots;
    const slots = new Int32Array(old.length * 2);
    this.slots = slots;
    this.shift--;
    for (let from = 0; from < old.length; from += SLOT) {
      if (old[from + 1] === 0) continue;
      let at = this.firstSlot(old[from]);
      while (slots[at + 1] !== 0) at = (at + SLOT) & (slots.length - 1);
      for (let word = 0; word < SLOT; word++) slots[at + word] = old[from + word];
    }
    const entries = new Int32Array(this.entries.length * 2);
    entries.set(this.entries);
    this.entries = entries;
  }

  private growUnits(needed: number): void {
    const units = new Uint16Array(Math.max(needed, this.units.length * 2));
    units.set(this.units);
    this.units = units;
  }
}
