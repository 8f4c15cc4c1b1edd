import type { MemoryShare, TaskMemory } from '../shuffle/memory.ts';
import { CombineTable, NEARLY_FULL } from './combine-table.ts';
import type { Merging } from './combining.ts';
import { type PairSink, pushAll } from './fuse.ts';

/** After this many pairs it asks whether keys repeat. */
const TRIAL_PAIRS = 32_768;
/** With more keys than this for each pair, a table costs more than the smaller shuffle saves. */
const MOSTLY_UNIQUE = 0.85;
/** Keys that look unique at first may repeat over a longer stretch, so combining is tried again after this many pairs. */
const FIRST_PAUSE = 1_000_000;

/** Reduces before a shuffle as far as that pays. It passes partial results on when memory is full, and never spills. */
export class EarlyReducer implements PairSink {
  private table: CombineTable;
  private readonly share: MemoryShare;
  private pairs = 0;
  private isOnTrial = true;
  /** How many more pairs go straight through. */
  private pause = 0;

  constructor(
    private readonly merging: Merging,
    readonly origin: string,
    private readonly memory: TaskMemory,
    private readonly next: PairSink,
  ) {
    this.table = new CombineTable(merging, memory);
    this.share = memory.open();
  }

  addPair(key: unknown, value: unknown): void {
    if (this.pause > 0) {
      this.pause--;
      this.next.addPair(key, value);
      return;
    }
    this.pairs++;
    if (this.table.add(key, value)) this.review();
  }

  flush(): void {
    pushAll(this.table.batches(), this.next);
    this.table = new CombineTable(this.merging, this.memory);
    this.share.resize(0);
    this.pairs = 0;
  }

  private review(): void {
    const isFull = this.isFull();
    const endsTrial = this.isOnTrial && this.pairs >= TRIAL_PAIRS;
    if (!isFull && !endsTrial) return;
    this.isOnTrial = false;
    if (this.table.keys.size > this.pairs * MOSTLY_UNIQUE) this.pause = isFull ? this.pairs * 4 : FIRST_PAUSE;
    if (isFull || this.pause > 0) this.flush();
  }

  private isFull(): boolean {
    const { table, share } = this;
    const limit = share.limit();
    const { bytes } = table;
    share.resize(Math.min(bytes, limit));
    if (bytes <= limit) return false;
    table.measure();
    return table.bytes > limit * NEARLY_FULL;
  }
}
