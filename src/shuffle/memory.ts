import { SizeEstimator } from '../record/size.ts';
import { GarbageWatch } from './garbage.ts';

const MIB = 2 ** 20;
/** What Node, the SDK and the I/O buffers take before any record is held. */
const OVERHEAD_MB = 150;
/** The rest is room for the garbage collector, for estimates that fall short, and for the user's own functions. */
const RECORD_SHARE = 0.4;
/** About how much text one batch of input holds. */
export const BATCH_BYTES = 64 * 1024;

/** The memory that a task's operators share. All its figures are estimates from the data, never readings of the heap. */
export class TaskMemory {
  readonly budget: number;
  /** Bytes of input decoded so far. */
  inputBytes = 0;
  readonly garbage: GarbageWatch;
  private held = 0;

  constructor(readonly megabytes: number) {
    this.budget = Math.max(megabytes * 0.1, (megabytes - OVERHEAD_MB) * RECORD_SHARE) * MIB;
    this.garbage = new GarbageWatch(megabytes * MIB);
  }

  noteInput(bytes: number): void {
    this.inputBytes += bytes;
    this.garbage.note(bytes);
  }

  /** A share for one operator. */
  open(): MemoryShare {
    let mine = 0;
    const resize = (bytes: number) => {
      this.held += bytes - mine;
      mine = bytes;
    };
    return {
      limit: () => Math.max(this.budget / 16, Math.min(this.budget * 0.6, this.budget - (this.held - mine))),
      resize,
    };
  }
}

export interface MemoryShare {
  /** What the operator may hold, given what the others hold now. */
  limit(): number;
  resize(bytes: number): void;
}

const LONGEST_GAP = 128;
const BYTES_BETWEEN_SAMPLES = 16 * 1024;
const ALWAYS_MEASURED_LENGTH = 1024;
const SMALLEST_STRING_BYTES = 50;

/** A running estimate of the records that pass it, measuring only some of them. */
export class Meter {
  bytes = 0;
  readonly estimator = new SizeEstimator();
  private gap = 1;
  private countdown = 1;
  private inputAtStart: number;

  constructor(private readonly memory: TaskMemory) {
    this.inputAtStart = memory.inputBytes;
  }

  /** True when `bytes` has changed. */
  note(key: unknown, value: unknown): boolean {
    if (isLong(value) || isLong(key)) {
      this.bytes += this.estimator.sizeOf(key) + this.estimator.sizeOf(value);
      return true;
    }
    if (--this.countdown > 0) return false;
    this.sample(key, value);
    return true;
  }

  private sample(key: unknown, value: unknown): void {
    const size = this.estimator.sizeOf(key) + this.estimator.sizeOf(value);
    this.bytes += size * this.gap;
    const longest = Math.min(this.gap * 2, LONGEST_GAP, Math.ceil(BYTES_BETWEEN_SAMPLES / size));
    // An uneven gap does not fall into step with records that alternate.
    this.gap = longest > 8 ? longest - ((this.bytes % 7) | 0) : longest;
    this.countdown = this.gap;
  }

  /** `bytes` of records, or more when strings among them may each keep a whole batch of input alive. */
  withPinnedInput(bytes: number): number {
    if (!this.estimator.hasSeenSlices) return bytes;
    const input = this.memory.inputBytes - this.inputAtStart;
    return Math.max(bytes, Math.min(input, (bytes / SMALLEST_STRING_BYTES) * BATCH_BYTES));
  }

  /** What holding all the noted records takes. */
  get held(): number {
    return this.withPinnedInput(this.bytes);
  }

  reset(): void {
    this.bytes = 0;
    this.inputAtStart = this.memory.inputBytes;
  }
}

function isLong(value: unknown): boolean {
  if (typeof value === 'string') return value.length > ALWAYS_MEASURED_LENGTH;
  return typeof value === 'object' && value !== null && (value as unknown[]).length > ALWAYS_MEASURED_LENGTH;
}
