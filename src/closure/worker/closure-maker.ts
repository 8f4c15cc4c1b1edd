import { MODULE_SCOPE, SESSION_SCOPE, type Site } from '../bundle-format.ts';
import { type Callable, type Carrier, prepareClass, rename } from '../class-shapes.ts';
import { type LoadedUnit, UNSET } from '../loaded-unit.ts';

type Setter = (index: number, value: unknown) => void;

interface Maker {
  (site: number, parts: unknown[]): [made: object, set: Setter];
  (negatedScope: number): Maker;
}

/** One copy of the variables that some closures share. */
export interface Scope {
  id: number;
  make: Maker;
  parent?: Scope;
  /** A closure that is revived late must not undo what the task has assigned since. */
  filled: Set<string>;
}

const compiled = new WeakMap<LoadedUnit, (session: object) => Maker>();

/** Compiles a unit's code when it is first needed, and then never again: V8 keeps what it has learnt about it. */
function moduleMakerOf(unit: LoadedUnit, session: object): Maker {
  let makeModule = compiled.get(unit);
  if (!makeModule) {
    for (const specifier of unit.outline.effects) unit.import(specifier);
    makeModule = unit.evaluate<(session: object) => Maker>({
      class: (jobClass: Callable, id: number, carrier?: Carrier) =>
        prepareClass(jobClass, unit.outline.sites[id].name, carrier),
    });
    compiled.set(unit, makeModule);
  }
  return makeModule(session);
}

/** Makes the closures of one copy of the job's state. */
export class ClosureMaker {
  private readonly units: LoadedUnit[];
  private readonly modules: Scope[] = [];
  private readonly session = {};
  private readonly filledInSession = new Set<string>();
  private readonly made = new Map<unknown, { site: Site; scope: Scope; set: Setter }>();

  constructor(units: LoadedUnit[]) {
    this.units = units;
  }

  scope(unit: number, id: number, parent = this.moduleOf(unit)): Scope {
    return { id, make: parent.make(-id), parent, filled: new Set() };
  }

  closure(unit: number, id: number, scope = this.moduleOf(unit), parts: unknown[] = []): Callable {
    const site = this.units[unit].outline.sites[id];
    const [made, set] = scope.make(id, parts);
    const callable: Callable = typeof made === 'function' ? made : Object.values(made)[0];
    if (parts.length > 0 && callable !== made) Object.setPrototypeOf(made, parts[0] as object);
    else if (parts.length > 0 && site.keys === undefined) callable.prototype = parts[0];
    if (site.keys === undefined) rename(callable, site.name);
    this.made.set(callable, { site, scope, set });
    return callable;
  }

  setVariable(callable: unknown, index: number, value: unknown): void {
    const closure = this.made.get(callable);
    const shared = closure?.site.captures[index].shared;
    if (closure && shared) {
      const filled =
        shared.scope === SESSION_SCOPE ? this.filledInSession : enclosing(closure.scope, shared.scope).filled;
      if (filled.has(shared.key) || (value === UNSET && shared.scope === SESSION_SCOPE)) return;
      filled.add(shared.key);
    }
    closure?.set(index, value);
  }

  private moduleOf(unit: number): Scope {
    this.modules[unit] ??= { id: MODULE_SCOPE, make: moduleMakerOf(this.units[unit], this.session), filled: new Set() };
    return this.modules[unit];
  }
}

function enclosing(innermost: Scope, id: number): Scope {
  let scope = innermost;
  while (scope.id !== id && scope.parent) scope = scope.parent;
  return scope;
}
