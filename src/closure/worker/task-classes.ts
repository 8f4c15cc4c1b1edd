import { CannotTravelError } from '../../errors.ts';
import type { ClassTable } from '../../record/classes.ts';
import { type Callable, matchClassName, missingClass } from '../class-shapes.ts';
import type { GraphReader } from '../wire.ts';
import type { Revival } from './revival.ts';

/** A worker has a copy of a class for each task, and one for each constant that it made. All go by one name. */
export class ClassNames {
  private readonly names = new WeakMap<object, string>();
  readonly api: Map<string, object>;

  constructor(api: Map<string, object>) {
    this.api = api;
    for (const [name, prototype] of api) this.names.set(prototype, name);
  }

  of(prototype: object): string | undefined {
    return this.names.get(prototype);
  }

  add(name: string, jobClass: Callable): void {
    this.names.set(jobClass.prototype, name);
  }

  /** Makes `instanceof` hold for the instances of any copy of the class. */
  join(jobClass: Callable): void {
    if (Object.hasOwn(jobClass, Symbol.hasInstance) || jobClass[Symbol.hasInstance] !== Function[Symbol.hasInstance])
      return;
    const { names } = this;
    function hasInstance(this: Callable, value: unknown): boolean {
      const name = names.get(this.prototype);
      for (
        let link = value === Object(value) && Object.getPrototypeOf(value);
        link;
        link = Object.getPrototypeOf(link)
      ) {
        if (link === this.prototype || (name !== undefined && names.get(link) === name)) return true;
      }
      return false;
    }
    Reflect.defineProperty(jobClass, Symbol.hasInstance, { value: hasInstance, configurable: true });
  }
}

/** One task's classes. Each is revived when it is first needed. */
export class TaskClasses implements ClassTable {
  private readonly positions = new Map<string, number>();
  private readonly revival: Revival;
  private readonly names: ClassNames;

  constructor(pack: GraphReader, revival: Revival, names: ClassNames) {
    this.revival = revival;
    this.names = names;
    for (let position = pack.propertiesAt(0); position < pack.endOf(0); position += 2) {
      this.positions.set(pack.plainAt(position) as string, position + 1);
    }
  }

  nameOf(prototype: object): string | undefined {
    const name = this.names.of(prototype);
    return name !== undefined && (this.positions.has(name) || this.names.api.has(name)) ? name : undefined;
  }

  prototypeOf(name: string): object {
    const prototype =
      this.names.api.get(name) ??
      (this.classNamed(name) ?? this.classNamed(matchClassName(name, this.positions.keys()) ?? ''))?.prototype;
    if (!prototype) throw missingClass(name);
    return prototype;
  }

  classNamed(name: string): Callable | undefined {
    const position = this.positions.get(name);
    const found = position === undefined ? undefined : this.revival.revive(position);
    if (typeof found === 'string') throw new CannotTravelError(found);
    return found as Callable | undefined;
  }
}
