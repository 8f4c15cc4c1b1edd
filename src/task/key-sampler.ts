import { decodeValue, encodeValue } from '../record/codec.ts';
import { type Comparator, naturalOrder } from '../record/order.ts';
import { seededRandom } from '../record/random.ts';
import type { PairSink } from './fuse.ts';

/** A uniform sample of a partition's keys (Li's algorithm L, which draws only when it takes a key). */
export class KeySampler implements PairSink {
  seen = 0;
  readonly keys: unknown[] = [];
  private nextTaken = 1;
  private threshold = 1;
  private readonly random: () => number;
  private readonly compare: Comparator<unknown>;

  constructor(
    private readonly count: number,
    partition: number,
    readonly origin: string,
  ) {
    const random = seededRandom(count, partition);
    this.random = () => 1 - random();
    this.compare = naturalOrder(origin);
  }

  addPair(key: unknown): void {
    if (++this.seen === this.nextTaken) this.take(key);
  }

  private take(key: unknown): void {
    const { keys, count, random } = this;
    // A key with no order fails here, by name, rather than as a value that cannot travel.
    this.compare(key, key);
    // The copy lets go of the input that the key was cut from.
    keys[keys.length < count ? keys.length : Math.ceil(random() * count) - 1] = decodeValue(encodeValue(key));
    this.nextTaken++;
    if (keys.length < count) return;
    this.threshold *= random() ** (1 / count);
    this.nextTaken += Math.floor(Math.log(random()) / Math.log1p(-this.threshold));
  }
}
