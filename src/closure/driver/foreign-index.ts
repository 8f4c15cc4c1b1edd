import { BUILT_IN_KINDS, hasIdentity } from '../graph.ts';
import { asWritten, type LoadedUnit } from '../loaded-unit.ts';

/** A unit, one of its imports or '' for the globals, and the keys that lead on from there. */
export type Address = [unit: number, module: string, ...path: string[]];

/** Whether both lie in one npm package, rather than in Node, Fanfold or the globals. */
export function isSamePackage([unit, module]: Address, other: Address | undefined): boolean {
  return module !== asWritten(module) && other?.[0] === unit && asWritten(other[1]) === asWritten(module);
}

const GLOBAL_OBJECTS = [
  'globalThis',
  'Math',
  'JSON',
  'Reflect',
  'Intl',
  'Atomics',
  'console',
  'process',
  'performance',
];
/** Reading any other global's getter could load a large module, or print a warning. */
const GLOBAL_GETTERS = ['Buffer', 'crypto', 'atob', 'btoa'];
const DEEPEST_PATH = 5;
const MOST_SEARCHED = 50_000;

/** Finds where a worker has its own of what the job did not make: JavaScript's, Node's, a package's or Fanfold's. */
export class ForeignIndex {
  private readonly units: LoadedUnit[];
  /** Modules, their exports and the like. */
  private readonly near = new Map<unknown, Address>();
  /** The functions and prototypes further in. They are looked for only when one is missed. */
  private readonly far = new Map<unknown, Address>();
  private readonly indexed = new Set<unknown>();
  private readonly unsearched: [object, Address][] = [];

  constructor(units: LoadedUnit[]) {
    this.units = units;
    for (const name of GLOBAL_OBJECTS) this.near.set(Reflect.get(globalThis, name), [0, '', name]);
    this.near.set(process.env, [0, '', 'process', 'env']);
    for (const prototype of BUILT_IN_KINDS.keys())
      this.near.set(prototype, [0, '', prototype.constructor.name, 'prototype']);
    for (const [key, symbol] of dataEntries(Symbol))
      if (typeof symbol === 'symbol') this.near.set(symbol, [0, '', 'Symbol', key]);
    for (const [name, value] of dataEntries(globalThis)) {
      if (/^[A-Z]/.test(name) || this.near.has(value)) this.searchLater(value, [0, '', name]);
    }
    for (const name of GLOBAL_GETTERS) this.searchLater(Reflect.get(globalThis, name), [0, '', name]);
  }

  /** Takes in the modules that were imported since the last call. */
  update(): void {
    this.units.forEach(({ modules }, unit) => {
      for (const [specifier, module] of modules) {
        if (this.indexed.has(module) || module !== Object(module)) continue;
        this.indexed.add(module);
        this.addNear(module, [unit, specifier]);
        for (const [key, value] of exportedEntries(module as object)) this.addNear(value, [unit, specifier, key]);
      }
    });
  }

  nearAddressOf(value: unknown): Address | undefined {
    return this.near.get(value);
  }

  /** For a function or a prototype. */
  addressOf(value: object): Address | undefined {
    const name = typeof value === 'function' ? value.name : undefined;
    if (typeof name === 'string' && Reflect.get(globalThis, name) === value) return [0, '', name];
    if (!this.near.has(value) && !this.far.has(value)) this.search();
    return this.near.get(value) ?? this.far.get(value);
  }

  private addNear(value: unknown, address: Address): void {
    if (!hasIdentity(value) || this.near.has(value)) return;
    this.near.set(value, address);
    this.searchLater(value, address);
  }

  private searchLater(value: unknown, address: Address): void {
    if (value === Object(value) && value !== globalThis) this.unsearched.push([value as object, address]);
  }

  private search(): void {
    const queue = this.unsearched.splice(0);
    const seen = new Set<unknown>([globalThis, ...queue.map(([holder]) => holder)]);
    for (const [holder, address] of queue) {
      const isCode = typeof holder === 'function' || address.at(-1) === 'prototype';
      if (isCode && !this.far.has(holder)) this.far.set(holder, address);
      if (address.length - 2 >= DEEPEST_PATH || seen.size > MOST_SEARCHED || !isSearchable(holder)) continue;
      for (const [key, value] of address[1] === '' || address.length > 3
        ? dataEntries(holder)
        : exportedEntries(holder)) {
        if (value !== Object(value) || seen.has(value) || (holder === process && typeof value !== 'function')) continue;
        seen.add(value);
        queue.push([value as object, [...address, key]]);
      }
    }
  }
}

function isSearchable(holder: object): boolean {
  return holder === Array.prototype || !(Array.isArray(holder) || ArrayBuffer.isView(holder));
}

export function dataEntries(holder: object): [string, unknown][] {
  return Object.getOwnPropertyNames(holder).map((key) => [key, Object.getOwnPropertyDescriptor(holder, key)?.value]);
}

/** A module's exports are often getters. One that throws is an export that nobody can hold. */
function exportedEntries(holder: object): [string, unknown][] {
  return dataEntries(holder).map(([key, value]) => {
    try {
      return [key, value ?? (Object.prototype.propertyIsEnumerable.call(holder, key) && Reflect.get(holder, key))];
    } catch {
      return [key, undefined];
    }
  });
}
