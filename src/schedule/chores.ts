import { messageOf } from '../errors.ts';
import type { SchedulerOptions } from './options.ts';
import { mapFewAtOnce, patiently } from './patience.ts';

/** Store work that no action waits for. No answer depends on it, so a failure is only a warning. */
export class Chores {
  readonly #options: SchedulerOptions;
  readonly #underWay = new Set<Promise<unknown>>();

  constructor(options: SchedulerOptions) {
    this.#options = options;
  }

  putMarker(url: string): void {
    const { store, clock } = this.#options;
    this.#track(
      'tell abandoned tasks to stop',
      patiently(clock, () => store.put(url, new Uint8Array())),
    );
  }

  remove(urls: string[]): void {
    const { store, clock } = this.#options;
    this.#track(
      'delete unpersisted blocks',
      mapFewAtOnce(urls, (url) => patiently(clock, () => store.remove(url))),
    );
  }

  async settled(): Promise<void> {
    await Promise.all(this.#underWay);
  }

  #track(purpose: string, work: Promise<unknown>): void {
    const { emit, clock } = this.#options;
    const chore = work
      .catch((error) => emit({ type: 'log', at: clock.now(), lines: [`Could not ${purpose}: ${messageOf(error)}`] }))
      .finally(() => this.#underWay.delete(chore));
    this.#underWay.add(chore);
  }
}
