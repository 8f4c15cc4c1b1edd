import { descriptorAt, type GlobalChange, HOLDERS } from '../globals.ts';
import type { Cargo } from '../shipping.ts';
import { closureOf } from './closures.ts';

/** By holder, then by key. */
type Reading = Map<string, Map<string, PropertyDescriptor | undefined>>;

/** Finds what the job's own code has changed among the globals. */
export class GlobalWatch {
  private readonly original = read();
  private readonly sources: string[] = [];
  private words: Set<string> | undefined;

  addCode(text: string): void {
    this.sources.push(text);
    this.words = undefined;
  }

  /** Leaves out what a package changes while it loads: a worker's copy of the package does that for itself. */
  ignoring(load: () => unknown): unknown {
    const before = read();
    const settle = <T>(loaded: T): T => {
      for (const [holder, key, descriptor] of changesSince(before)) this.original.get(holder)?.set(key, descriptor);
      return loaded;
    };
    const loaded = load();
    return loaded instanceof Promise ? loaded.then(settle) : settle(loaded);
  }

  changes(): Cargo[] {
    return changesSince(this.original)
      .filter((change) => !this.isLazyGlobal(change) && this.mentions(change[1]))
      .map((change) => ({ value: change, origin: `${change[0]}.${change[1]}` }));
  }

  /** Node swaps the getter of such a global for its value at the first use. */
  private isLazyGlobal([holder, key, now]: GlobalChange): boolean {
    const wasGetter = this.original.get(holder)?.get(key)?.get !== undefined;
    return wasGetter && now?.value === Object(now?.value) && !closureOf(now?.value);
  }

  /** A name that the job never spells is one that a package keeps for itself. */
  private mentions(key: string): boolean {
    this.words ??= new Set(this.sources.flatMap((text) => text.match(/[\p{ID_Continue}$]+/gu) ?? []));
    return this.words.has(key) || (/[^\p{ID_Continue}$]/u.test(key) && this.sources.some((text) => text.includes(key)));
  }
}

function read(): Reading {
  const descriptorsOf = (holder: string, object: object) =>
    new Map(Object.getOwnPropertyNames(object).map((key) => [key, descriptorAt(holder, key)]));
  return new Map([...HOLDERS].map(([holder, object]) => [holder, descriptorsOf(holder, object)]));
}

function changesSince(earlier: Reading): GlobalChange[] {
  return [...read()].flatMap(([holder, now]) => {
    const before = earlier.get(holder) ?? now;
    const changed = [...new Set([...before.keys(), ...now.keys()])].filter(
      (key) => !isSame(before.get(key), now.get(key)),
    );
    return changed.map((key): GlobalChange => [holder, key, now.get(key)]);
  });
}

function isSame(a: PropertyDescriptor | undefined, b: PropertyDescriptor | undefined): boolean {
  return a && b ? Object.is(a.value, b.value) && a.get === b.get && a.set === b.set : a === b;
}
