import { createRequire, isBuiltin } from 'node:module';
import { isAbsolute } from 'node:path';
import { compileFunction } from 'node:vm';
import { FanfoldError } from '../errors.ts';
import type { Unit, UnitOutline } from './bundle-format.ts';
import { placeFinder } from './places.ts';

const nodeRequire = createRequire(import.meta.url);

/** The value of a captured variable whose declaration has not run yet. */
export const UNSET = Symbol('unset');

/** Its subclasses add their #fields to the object that they are given. */
export class Adopter {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: the only way to give an existing object #fields
    return target;
  }
}

/** One side of a unit's code in this process, with the packages that it has asked for. */
export class LoadedUnit {
  readonly outline: UnitOutline;
  /** What each import has given so far. */
  readonly modules = new Map<string, unknown>();
  private readonly unit: Unit;
  private readonly side: 'driver' | 'task';
  private readonly api: object;
  private readonly runLoader: (loader: () => unknown) => unknown;
  private loaders?: Record<string, () => unknown>;
  private findPlace?: ReturnType<typeof placeFinder>;

  constructor(unit: Unit, side: 'driver' | 'task', api: object, runLoader = (loader: () => unknown) => loader()) {
    this.runLoader = runLoader;
    this.unit = unit;
    this.outline = unit.outline;
    this.side = side;
    this.api = api;
  }

  /** The name of its code in stack traces. */
  get fileName(): string {
    return `fanfold-${this.side}-${this.outline.id}`;
  }

  /** Compiles the code, which sees `hooks` and the common helpers as `$ff`. */
  evaluate<T>(hooks: object): T {
    const helpers = {
      Adopter,
      unset: UNSET,
      inherited: Reflect.get,
      require: (specifier: string) => this.require(specifier),
      import: async (specifier: unknown) => this.import(String(specifier)),
      uninitialised: (name: string) => raise(new ReferenceError(`Cannot access '${name}' before initialization`)),
      undeclared: (name: string) => raise(new ReferenceError(`${name} is not defined`)),
    };
    const code = `'use strict'; return (\n${this.unit.text(this.side)})`;
    return compileFunction(code, ['$ff'], { filename: this.fileName, lineOffset: -1 })({ ...helpers, ...hooks });
  }

  placeAt(line: number, column: number): string | undefined {
    this.findPlace ??= placeFinder(this.unit.text(this.side), JSON.parse(this.unit.text(`${this.side}Places`)));
    return this.findPlace(line, column);
  }

  /** A module's namespace. It is a promise only for a package that awaits while it loads, and only the first time. */
  import(specifier: string): unknown {
    if (this.modules.has(specifier)) return this.modules.get(specifier);
    const keep = (namespace: unknown) => this.modules.set(specifier, namespace).get(specifier);
    const loaded = this.load(specifier);
    if (isBuiltin(specifier)) return keep({ ...(loaded as object), default: loaded });
    return loaded instanceof Promise ? loaded.then(keep) : keep(loaded);
  }

  /** Loads every package ahead, where loading one cannot be left until it is needed. */
  async preload(): Promise<void> {
    if (!this.outline.asyncPackages) return;
    for (const specifier of Object.keys(this.packageLoaders())) await this.import(specifier);
  }

  private require(specifier: string): unknown {
    const imported = this.import(specifier);
    return isBuiltin(specifier) ? nodeRequire(specifier) : imported;
  }

  private load(specifier: string): unknown {
    if (specifier === 'fanfold') return this.api;
    if (isBuiltin(specifier) || isAbsolute(specifier)) return nodeRequire(specifier);
    const loader = this.packageLoaders()[specifier];
    if (loader) return this.runLoader(loader);
    const message = `"${specifier}" is not in the job's bundle. Name a module with a plain string, so that it is bundled.`;
    throw Object.assign(new FanfoldError(message), { code: 'MODULE_NOT_FOUND' });
  }

  private packageLoaders(): Record<string, () => unknown> {
    if (this.loaders) return this.loaders;
    const loaders = Object.create(null);
    this.loaders = loaders;
    const run = compileFunction(this.unit.text('packages'), ['$ff_loaders', 'require'], { filename: 'packages' });
    run(
      loaders,
      Object.assign((specifier: string) => this.load(specifier), { resolve: nodeRequire.resolve }),
    );
    return loaders;
  }
}

function raise(error: Error): never {
  throw error;
}

/** The innermost `file:line` of these units in an error's stack. */
export function locateIn(units: LoadedUnit[], error: Error): string | undefined {
  for (const [, fileName, line, column] of String(error?.stack).matchAll(/(fanfold-\w+-\w+):(\d+):(\d+)/g)) {
    const place = units.find((unit) => unit.fileName === fileName)?.placeAt(Number(line), Number(column));
    if (place) return place;
  }
  return undefined;
}

/** A package's specifier in a bundle also tells, in parentheses, which file it stands for. */
export function asWritten(specifier: string): string {
  return specifier.replace(/ \(.*/, '');
}
