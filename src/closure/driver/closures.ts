import type { Site } from '../bundle-format.ts';
import { type Callable, type Carrier, prepareClass, rename } from '../class-shapes.ts';
import { hasIdentity } from '../graph.ts';
import { Adopter } from '../loaded-unit.ts';

/** Stands for one run of a scope whose variables closures share. It holds the token of the scope around it. */
export type ScopeToken = [ScopeToken | undefined];

/** Gives the captured variable at this index. */
type Reader = (index: number) => unknown;

/** What the driver's code tells about a closure when it makes one. */
export interface Closure {
  unit: number;
  id: number;
  site: Site;
  scope: ScopeToken | undefined;
  read: Reader;
  /** A class's computed keys. */
  keys?: unknown[];
  /** The object that a method was written in. */
  home?: object;
}

/** A module-level constant, with the closure that runs its declaration again. */
export interface Constant {
  initialiser: Closure;
  number: number;
  index: number;
  /** Set when the value meant is this method of the constant. */
  method?: string;
}

/** A #field is much cheaper to add than a WeakMap's entry, and as invisible. */
class Tagged extends Adopter {
  readonly #closure: Closure;

  constructor(callable: Callable, closure: Closure) {
    super(callable);
    this.#closure = closure;
  }

  static closureOf(callable: object): Closure | undefined {
    return #closure in callable ? callable.#closure : undefined;
  }
}

export const { closureOf } = Tagged;

/** All that the running driver has told about its functions, classes and constants. */
export class Closures {
  /** By the name that holds across processes, in the order of their definition. */
  readonly classes = new Map<string, Callable>();
  readonly classNames = new Map<object, string>();
  readonly members = new WeakMap<object, [owner: Callable, index: number]>();
  readonly bound = new WeakMap<object, unknown[]>();
  readonly constants = new Map<unknown, Constant>();
  /** The statements that have configured each module's namespace. */
  readonly settings: [namespace: unknown, statement: Constant][] = [];
  private readonly symbols = new Map<symbol, number>();
  private declarations = 0;
  private readonly definitions = new Map<string, number>();
  private readonly keys: unknown[] = [];

  /** What a unit's code calls. */
  hooksFor(unit: number, sites: Site[]): object {
    const closure = (id: number, scope: ScopeToken, read: Reader): Closure => ({
      unit,
      id,
      site: sites[id],
      scope,
      read,
    });
    return {
      function: (callable: Callable, id: number, scope: ScopeToken, read: Reader) =>
        this.addFunction(callable, closure(id, scope, read)),
      method: (home: object, key: string | undefined, id: number, scope: ScopeToken, read: Reader) =>
        addMethod(home, key, closure(id, scope, read)),
      class: (jobClass: Callable, id: number, carrier: Carrier | undefined, scope: ScopeToken, read: Reader) =>
        this.addClass(jobClass, carrier, closure(id, scope, read)),
      constant: (values: unknown[], id: number, scope: ScopeToken, read: Reader) =>
        this.addConstants(values, closure(id, scope, read)),
      setting: (namespace: unknown, id: number, scope: ScopeToken, read: Reader) =>
        this.addSetting(namespace, closure(id, scope, read)),
      key: (key: unknown) => this.keys[this.keys.push(typeof key === 'symbol' ? key : String(key)) - 1],
      binder: (target: Callable) => this.binderOf(target),
    };
  }

  /** Whether the function was written in the job's own files. */
  isOwn(callable: object): boolean {
    return closureOf(callable) !== undefined || this.members.has(callable);
  }

  numberOf(symbol: symbol): number {
    if (!this.symbols.has(symbol)) this.symbols.set(symbol, this.symbols.size);
    return this.symbols.get(symbol) ?? 0;
  }

  private addFunction(callable: Callable, closure: Closure): Callable {
    if (closureOf(callable)) return callable;
    new Tagged(callable, closure);
    rename(callable, closure.site.name);
    if (closure.site.className) this.name(callable, closure.site.className);
    return callable;
  }

  private addClass(jobClass: Callable, carrier: Carrier | undefined, closure: Closure): void {
    const { name, className = name, keys = 0 } = closure.site;
    new Tagged(jobClass, { ...closure, keys: this.keys.splice(this.keys.length - keys) });
    for (const [index, member] of prepareClass(jobClass, name, carrier).members.entries()) {
      this.members.set(member, [jobClass, index]);
    }
    this.name(jobClass, className);
  }

  /** One declaration that runs again makes another class. */
  private name(jobClass: Callable, className: string): void {
    const count = (this.definitions.get(className) ?? 0) + 1;
    const name = count === 1 ? className : `${className}#${count}`;
    this.definitions.set(className, count);
    this.classes.set(name, jobClass);
    this.classNames.set(jobClass, name);
  }

  private addConstants(values: unknown[], initialiser: Closure): void {
    const number = this.declarations++;
    for (const [index, value] of values.entries()) {
      if (hasIdentity(value) && !this.constants.has(value)) this.constants.set(value, { initialiser, number, index });
    }
  }

  private addSetting(namespace: unknown, initialiser: Closure): void {
    if (this.settings.some(([, known]) => known.initialiser.site === initialiser.site)) return;
    this.settings.push([namespace, { initialiser, number: this.declarations++, index: 0 }]);
  }

  private binderOf(target: Callable): Callable {
    const { bind } = target;
    return (...operands: unknown[]) => {
      const result = Reflect.apply(bind, target, operands);
      if (bind === Function.prototype.bind) this.bound.set(result, [target, ...operands]);
      return result;
    };
  }
}

/** Without a key, the method is found by the mark in its text. A later property may have replaced it. */
function addMethod(home: object, key: string | undefined, closure: Closure): object {
  const isMarked = (candidate: unknown) =>
    typeof candidate === 'function' &&
    !closureOf(candidate) &&
    /\(\/\*\$ff(\d+)\*\//.exec(Function.prototype.toString.call(candidate))?.[1] === String(closure.id);
  const method = key === undefined ? functionsOf(home).find(isMarked) : Reflect.get(home, key);
  if (method) new Tagged(method, closure.site.inherits ? { ...closure, home } : closure);
  return home;
}

/** The values, getters and setters of an object's own properties, as far as they are functions. */
export function functionsOf(object: object): Callable[] {
  return Reflect.ownKeys(object)
    .flatMap((key) => Object.values(Object.getOwnPropertyDescriptor(object, key) ?? {}))
    .filter((value) => typeof value === 'function');
}
