import { isWide } from './bytes.ts';
import { privateStateOf } from './classes.ts';

const SAMPLES = 8;
/** Bounds the work on a large, or cyclic, object graph. */
const MOST_VISITS = 400;
/** V8 copies a shorter substring; a longer one may point into the text it was cut from. */
const SHORTEST_SLICE = 13;

/** Estimates the heap that values take. It looks at the values alone, so every attempt of a task spills alike. */
export class SizeEstimator {
  /** Whether any value so far held a string that may keep a larger text alive. */
  hasSeenSlices = false;
  private visits = 0;

  /** With the slot that points to the value. */
  sizeOf(value: unknown): number {
    this.visits = 0;
    return this.visit(value);
  }

  private visit(value: unknown): number {
    if (typeof value === 'number') return (value | 0) === value ? 8 : 24;
    if (typeof value === 'string') {
      if (value.length >= SHORTEST_SLICE) this.hasSeenSlices = true;
      return 40 + value.length * (isWide(value) ? 2 : 1);
    }
    if (typeof value === 'bigint') return 40;
    if (typeof value !== 'object' || value === null) return 8;
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return 200 + value.byteLength;
    if (++this.visits > MOST_VISITS) return 96;
    if (Array.isArray(value)) return 56 + this.elements(value);
    if (value instanceof Map || value instanceof Set) return 200 + this.members(value);
    if (value instanceof Date) return 112;
    const fields = Object.values(value);
    // An object with this many properties is a hash table, with a string for each name.
    const names = fields.length > 128 ? fields.length * 72 : 0;
    return 40 + names + this.elements(fields) + this.elements(privateStateOf(value)?.read(value) ?? []);
  }

  private elements(items: unknown[]): number {
    const count = items.length <= 4 * SAMPLES ? items.length : SAMPLES;
    let sum = 0;
    for (let i = 0; i < count; i++) sum += this.visit(items[Math.floor(((i + 0.5) * items.length) / count)]);
    // An array that grew by pushing has spare room at its end.
    return count === items.length ? sum : (sum / count + 4) * items.length;
  }

  private members(collection: Map<unknown, unknown> | Set<unknown>): number {
    let sum = 0;
    let count = 0;
    for (const [key, value] of collection.entries()) {
      sum += 32 + this.visit(key) + (key === value ? 0 : this.visit(value));
      if (++count === SAMPLES) break;
    }
    return count === 0 ? 0 : (sum / count) * collection.size;
  }
}
