import { TRAVEL, type TravelForm } from '../closure/shipping.ts';
import type { SharedBlob } from '../plan/stage.ts';

/** A large value that is stored once and fetched once a worker, rather than sent with every task. */
export interface Broadcast<T> {
  /** Tasks see it as it was when it was broadcast. */
  readonly value: T;
}

export class DriverBroadcast<T> implements Broadcast<T> {
  readonly #blobs: SharedBlob[];
  readonly #onReached: (blobs: SharedBlob[]) => void;

  /** `blobs` starts with the packed value; the rest are the broadcasts that it holds. */
  constructor(
    readonly value: T,
    blobs: SharedBlob[],
    onReached: (blobs: SharedBlob[]) => void,
  ) {
    this.#blobs = blobs;
    this.#onReached = onReached;
  }

  [TRAVEL](): TravelForm {
    this.#onReached(this.#blobs);
    return { kind: 'broadcast', state: this.#blobs[0].hash };
  }
}
