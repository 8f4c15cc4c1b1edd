import type { ClassTable } from '../../record/classes.ts';
import { apiClasses, type Callable, matchClassName, missingClass } from '../class-shapes.ts';
import { BUILT_IN_KINDS } from '../graph.ts';
import { type Closures, functionsOf } from './closures.ts';

/** The driver's classes, and which prototypes make for an instance that can be copied. */
export class DriverClasses implements ClassTable {
  private readonly closures: Closures;
  private readonly api: Map<string, object>;
  private readonly apiNames: Map<object, string>;
  private readonly names = new WeakMap<object, string>();

  constructor(closures: Closures, api: object) {
    this.closures = closures;
    this.api = apiClasses(api);
    this.apiNames = new Map([...this.api].map(([name, prototype]) => [prototype, name]));
  }

  nameOf(prototype: object): string | undefined {
    const known = this.names.get(prototype) ?? this.apiNames.get(prototype);
    if (known) return known;
    const { classes, classNames } = this.closures;
    const isOwner = (jobClass: Callable | undefined) => jobClass?.prototype === prototype;
    // A constructor function's prototype may have been replaced by an object that does not name it.
    const owner = isOwner(prototype.constructor) ? prototype.constructor : [...classes.values()].find(isOwner);
    const name = owner && classNames.get(owner);
    if (!name || !this.builtInBaseOf(prototype)) return undefined;
    this.names.set(prototype, name);
    return name;
  }

  prototypeOf(name: string): object {
    const { classes } = this.closures;
    const jobClass = classes.get(name) ?? classes.get(matchClassName(name, classes.keys()) ?? '');
    const prototype = this.api.get(name) ?? jobClass?.prototype;
    if (!prototype) throw missingClass(name);
    return prototype;
  }

  /** The built-in prototype that ends the chain, unless the chain has a class that may keep state out of sight. */
  builtInBaseOf(prototype: object | null): object | undefined {
    for (let link = prototype; link !== null; link = Object.getPrototypeOf(link)) {
      if (BUILT_IN_KINDS.has(link)) return link;
      if (!this.apiNames.has(link) && !this.isOwn(link)) return undefined;
    }
    return Object.prototype;
  }

  private isOwn(prototype: object): boolean {
    const declared = Object.getOwnPropertyDescriptor(prototype, 'constructor');
    const code = declared ? [declared.value] : functionsOf(prototype);
    return code.every((callable) => typeof callable === 'function' && this.closures.isOwn(callable));
  }
}
