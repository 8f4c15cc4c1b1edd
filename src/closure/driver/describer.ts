import { types } from 'node:util';
import { messageOf } from '../../errors.ts';
import { PRIVATE_STATE } from '../../record/classes.ts';
import { MODULE_SCOPE } from '../bundle-format.ts';
import { type Callable, shapeOf } from '../class-shapes.ts';
import { type Item, Kind } from '../graph.ts';
import { type LoadedUnit, UNSET } from '../loaded-unit.ts';
import { TRAVEL, type TravelForm, type Traveller } from '../shipping.ts';
import { Captured, type Refusal } from './captured.ts';
import { type Closure, type Closures, type Constant, closureOf, type ScopeToken } from './closures.ts';
import { describeData, describeProperties, flagsOf, type PropertyFilter } from './describe-data.ts';
import type { DriverClasses } from './driver-classes.ts';
import { type Address, type ForeignIndex, isSamePackage } from './foreign-index.ts';

/** What a snapshot needs to know of the running driver. */
export interface DriverState {
  units: LoadedUnit[];
  closures: Closures;
  classes: DriverClasses;
  foreign: ForeignIndex;
}

/** Turns values into nodes, without recursion. A value that cannot travel gets a node with a fault. */
export class Describer {
  readonly nodes: Captured[] = [];
  private described = 0;
  private readonly known = new Map<unknown, Captured>();
  private readonly forms = new Map<Captured, TravelForm>();
  /** Engine objects that agreed to any use, and so need not be asked again. */
  private readonly willing = new Set<unknown>();
  private readonly driver: DriverState;
  private readonly constructorNames: Map<unknown, string>;

  constructor(driver: DriverState) {
    this.driver = driver;
    this.constructorNames = new Map([...driver.closures.classes].map(([name, { prototype }]) => [prototype, name]));
  }

  /** `members` as for `Traveller`. The node is not complete until `finish` is called. */
  readonly itemOf = (value: unknown, members?: string[]): Item => {
    if (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol') return value as Item;
    if (value === null || value === UNSET) return value as Item;
    return isTraveller(value) && !this.willing.has(value) ? this.ask(value, members) : this.nodeOf(value);
  };

  /** Makes the node stand for what a worker gets by running the constant's declaration. */
  describeConstant(node: Captured, { initialiser, number, index, method }: Constant): Captured {
    node.clear();
    node.fault = undefined;
    node.kind = Kind.constant;
    node.parts = [this.driver.closures.classNames.get(node.value as object), number, index, method];
    node.initialiser = this.known.get(initialiser);
    if (!node.initialiser) {
      node.initialiser = this.add(undefined);
      this.known.set(initialiser, node.initialiser);
      this.describeClosure(node.initialiser, initialiser, []);
    }
    return node;
  }

  finish(): void {
    while (this.described < this.nodes.length) {
      const node = this.nodes[this.described++];
      const { value } = node;
      if (node.fault || value === undefined) continue;
      const address = typeof value === 'function' ? undefined : this.driver.foreign.nearAddressOf(value);
      const form = this.forms.get(node);
      if (form) this.describeTraveller(node, form);
      else if (address) this.refer(node, address);
      else if (typeof value === 'symbol') this.describeSymbol(node, value);
      else if (typeof value === 'function') this.describeFunction(node, value);
      else this.describeObject(node, value as object);
    }
  }

  private add(value: unknown): Captured {
    const node = new Captured(value);
    this.nodes.push(node);
    return node;
  }

  private nodeOf(value: unknown): Captured {
    let node = this.known.get(value);
    if (!node) {
      node = this.add(value);
      this.known.set(value, node);
    }
    return node;
  }

  private ask(traveller: Traveller, members: string[] | undefined): Captured {
    let form: TravelForm;
    try {
      form = traveller[TRAVEL](members);
    } catch (error) {
      const refused = this.add(traveller);
      refused.fault = { reason: `cannot travel: ${messageOf(error)}`, driverOnly: true };
      return refused;
    }
    const node = this.nodeOf(traveller);
    if (!this.forms.has(node)) this.forms.set(node, form);
    if (!members) this.willing.add(traveller);
    return node;
  }

  private refer(node: Captured, address: Address | undefined, refusal?: Refusal): void {
    node.kind = Kind.foreign;
    if (!address) {
      node.fault = refusal;
      return;
    }
    node.parts = address;
    node.contents = this.driver.closures.settings
      .filter(([namespace]) => isSamePackage(address, this.driver.foreign.nearAddressOf(namespace)))
      .map(([, statement]) => this.describeConstant(this.add(undefined), statement));
  }

  private describeSymbol(node: Captured, symbol: symbol): void {
    node.kind = Kind.symbol;
    node.parts = [
      symbol.description,
      Symbol.keyFor(symbol) === undefined ? this.driver.closures.numberOf(symbol) : undefined,
    ];
  }

  private describeObject(node: Captured, value: object): void {
    if (types.isProxy(value)) node.fault = { reason: 'is a Proxy' };
    else if (isPrototype(value) && !isPlainFunction(value.constructor)) this.describePrototype(node, value);
    else this.describeInstance(node, value);
  }

  private describeInstance(node: Captured, value: object): void {
    const base = this.driver.classes.builtInBaseOf(Object.getPrototypeOf(value));
    if (!base) {
      node.fault = { reason: `is ${foreignKindOf(value)}` };
      return;
    }
    describeData(node, value, base, this.itemOf);
    const className = this.constructorNames.get(value);
    if (className && node.kind === Kind.object) node.parts = [node.parts[0], className];
  }

  private describeTraveller(node: Captured, { kind, state }: TravelForm): void {
    node.kind = Kind.engine;
    node.parts = [kind, this.itemOf(state)];
  }

  private describePrototype(node: Captured, prototype: object): void {
    const owner = prototype.constructor;
    const shape = closureOf(owner) && shapeOf(owner);
    if (!shape) {
      this.refer(node, this.driver.foreign.addressOf(prototype), { reason: `is the prototype of ${owner.name}` });
      return;
    }
    node.kind = Kind.prototype;
    node.parts = [this.driver.closures.classNames.get(owner), this.itemOf(owner)];
    describeProperties(node, prototype, this.itemOf, { skip: unchangedFrom(shape.methods) });
  }

  private describeFunction(node: Captured, callable: Callable): void {
    const { members, bound } = this.driver.closures;
    const closure = closureOf(callable);
    const parts = members.get(callable) ?? bound.get(callable);
    if (closure) {
      this.describeClosure(node, closure, creationPartsOf(callable, closure));
    } else if (parts) {
      node.kind = members.has(callable) ? Kind.member : Kind.bound;
      node.parts = parts.map((part) => this.itemOf(part));
    } else {
      const reason = "is a function that was made outside the job's own files, and that no module exports";
      this.refer(node, this.driver.foreign.addressOf(callable), { reason });
      return;
    }
    const shape = shapeOf(callable);
    const skip: PropertyFilter = shape
      ? unchangedFrom(shape.statics)
      : (key, { value }) =>
          key === 'prototype' || key === 'length' || (key === 'name' && (!closure || value === closure.site.name));
    describeProperties(node, callable, this.itemOf, { skip });
  }

  private describeClosure(node: Captured, closure: Closure, creationParts: unknown[]): void {
    const { unit, id, site, scope } = closure;
    node.kind = Kind.closure;
    node.closure = closure;
    if (site.refusal) node.fault = { reason: site.refusal };
    const className = this.driver.closures.classNames.get(node.value as object);
    node.parts = [
      className,
      unit,
      id,
      this.scopeOf(unit, site.scope, scope),
      ...creationParts.map((part) => this.itemOf(part)),
    ];
    node.contents = site.captures.map(({ members }, index) => this.itemOf(readCapture(closure, index), members));
  }

  private scopeOf(unit: number, id: number, token: ScopeToken | undefined): Item {
    if (id === MODULE_SCOPE || !token) return undefined;
    const known = this.known.get(token);
    if (known) return known;
    const node = this.add(undefined);
    this.known.set(token, node);
    node.kind = Kind.scope;
    node.parts = [unit, id, this.scopeOf(unit, this.driver.units[unit].outline.scopeParents[id], token[0])];
    return node;
  }
}

function foreignKindOf(value: object): string {
  const owner = value.constructor;
  const name = (owner !== Object && owner?.name) || Reflect.get(value, Symbol.toStringTag) || 'object';
  const described = `${/^[AEIO]/i.test(name) ? 'an' : 'a'} ${name}`;
  const isOwn = typeof owner === 'function' && closureOf(owner);
  return isOwn ? `${described}, whose base class is not the job's own` : described;
}

function isTraveller(value: object | symbol): value is Traveller {
  return typeof value !== 'symbol' && !types.isProxy(value) && TRAVEL in value && !isPrototype(value);
}

function isPrototype(value: object): boolean {
  return Object.hasOwn(value, 'constructor') && value.constructor?.prototype === value;
}

/** A function of the job's that is not a class: its `prototype` is an object like any other. */
function isPlainFunction(callable: Callable): boolean {
  return closureOf(callable) !== undefined && !shapeOf(callable);
}

function creationPartsOf(callable: Callable, { site, keys, home }: Closure): unknown[] {
  if (home) return [Object.getPrototypeOf(home)];
  if (!keys) return callable.prototype && !types.isGeneratorFunction(callable) ? [callable.prototype] : [];
  const extendsClass = site.inherits && Object.getPrototypeOf(callable.prototype) !== null;
  return [extendsClass ? Object.getPrototypeOf(callable) : null, ...keys];
}

/** Reading fails only for a variable whose declaration has not run yet. */
function readCapture({ read }: Closure, index: number): unknown {
  try {
    return read(index);
  } catch {
    return UNSET;
  }
}

function unchangedFrom(original: PropertyDescriptorMap): PropertyFilter {
  return (key, now) => {
    if (key === PRIVATE_STATE) return true;
    if (!Object.hasOwn(original, key)) return false;
    const before = original[key];
    const hasProperties = typeof now.value === 'function' && key !== 'constructor' && Object.keys(now.value).length > 0;
    // A class and its prototype lead to each other, so that neither travels without the changes to the other.
    if (hasProperties || key === 'prototype') return false;
    return (
      now.value === before.value && now.get === before.get && now.set === before.set && flagsOf(now) === flagsOf(before)
    );
  };
}
