import { hashKey } from './hash.ts';

// A key is summed up in three 32-bit words. The top byte of the third gives its kind:
//   0 to 11    a Latin-1 string of that length, whose characters fill the words from the first
//   INTEGER    a 32-bit integer, which is the first word
//   LONG_TEXT  any other string: its hash, where its code units are, and the low bits of its length
//   OTHER      any other key: its hash, and where the key is
export const WORDS_A_KEY = 3;
const LONGEST_INLINE = 11;
export const INTEGER = 12;
export const LONG_TEXT = 13;
export const OTHER = 14;

/** The most keys in one `StagedKeys`. */
export const KEYS_AT_ONCE = 256;

/** Keys made ready to be looked up. A long string's second word is its offset in `texts`: its length, then two units a word. */
export class StagedKeys {
  readonly words = new Int32Array(KEYS_AT_ONCE * WORDS_A_KEY);
  texts: Int32Array = new Int32Array(KEYS_AT_ONCE * 16);
  private textsEnd = 0;

  load(keys: unknown[], from: number, count: number): void {
    this.textsEnd = 0;
    for (let i = 0; i < count; i++) {
      const key = keys[from + i];
      const at = i * WORDS_A_KEY;
      if (typeof key === 'string') {
        if (key.length > LONGEST_INLINE || !this.loadInline(key, at)) this.loadLong(key, at);
      } else if (typeof key === 'number' && (key | 0) === key) this.set(at, key, 0, INTEGER << 24);
      else this.set(at, hashKey(key), 0, OTHER << 24);
    }
  }

  private set(at: number, first: number, second: number, third: number): void {
    const { words } = this;
    words[at] = first;
    words[at + 1] = second;
    words[at + 2] = third;
  }

  /** False when the text is not Latin-1. */
  private loadInline(text: string, at: number): boolean {
    let first = 0;
    let second = 0;
    let third = 0;
    for (let i = text.length - 1; i >= 0; i--) {
      const unit = text.charCodeAt(i);
      if (unit > 0xff) return false;
      third = (third << 8) | (second >>> 24);
      second = (second << 8) | (first >>> 24);
      first = (first << 8) | unit;
    }
    this.set(at, first, second, third | (text.length << 24));
    return true;
  }

  private loadLong(text: string, at: number): void {
    const { length } = text;
    const start = this.textsEnd;
    this.textsEnd += textWords(length);
    if (this.textsEnd > this.texts.length) this.texts = grown(this.texts, this.textsEnd);
    const { texts } = this;
    texts[start] = length;
    let hash = 0;
    for (let i = 0, to = start + 1; i < length; i += 2) {
      const word = i + 1 < length ? text.charCodeAt(i) | (text.charCodeAt(i + 1) << 16) : text.charCodeAt(i);
      texts[to++] = word;
      hash = Math.imul(hash ^ (hash >>> 15) ^ word, 0x85ebca6b);
    }
    this.set(at, hash, start, (LONG_TEXT << 24) | (length & 0xffffff));
  }
}

/** The words that a long string of this length takes, with the one for its length. */
export function textWords(length: number): number {
  return (length + 3) >> 1;
}

/** Well mixed in its top bits. */
export function hashOfWords(words: Int32Array, at: number): number {
  const second = words[at + 2] >>> 24 <= INTEGER ? words[at + 1] : 0;
  const mixed = Math.imul(words[at], 0x9e3779b1) ^ Math.imul(second, 0x85ebca6b) ^ Math.imul(words[at + 2], 0xc2b2ae35);
  return Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d);
}

/** The keys that `words` sum up. Their strings are decoded all at once. */
export function keysOfWords(words: Int32Array, texts: Int32Array, objects: unknown[]): unknown[] {
  let inline: string | undefined;
  let long: string | undefined;
  let firstText = 0;
  const keys = new Array<unknown>(words.length / WORDS_A_KEY);
  for (let i = 0, at = 0; i < keys.length; i++, at += WORDS_A_KEY) {
    const kind = words[at + 2] >>> 24;
    if (kind <= LONGEST_INLINE) {
      inline ??= Buffer.from(words.buffer, words.byteOffset, words.byteLength).toString('latin1');
      keys[i] = inline.slice(at * 4, at * 4 + kind);
    } else if (kind === LONG_TEXT) {
      const start = words[at + 1];
      if (long === undefined) [long, firstText] = [longTexts(words, texts, start), start];
      keys[i] = long.slice((start + 1 - firstText) * 2, (start + 1 - firstText) * 2 + texts[start]);
    } else keys[i] = kind === INTEGER ? words[at] : objects[words[at + 1]];
  }
  return keys;
}

/** From offset `first` to the end of the last long string in `words`. Lengths are blanked, or they could widen the result. */
function longTexts(words: Int32Array, texts: Int32Array, first: number): string {
  let last = words.length - WORDS_A_KEY;
  while (words[last + 2] >>> 24 !== LONG_TEXT) last -= WORDS_A_KEY;
  const copy = texts.slice(first, words[last + 1] + textWords(texts[words[last + 1]]));
  for (let at = 0; at < copy.length; at += textWords(texts[first + at])) copy[at] = 0;
  return Buffer.from(copy.buffer).toString('utf16le');
}

export function grown(words: Int32Array, length: number): Int32Array {
  const larger = new Int32Array(Math.max(length, words.length * 2));
  larger.set(words);
  return larger;
}
