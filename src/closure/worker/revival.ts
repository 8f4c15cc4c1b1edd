import { CannotTravelError } from '../../errors.ts';
import { privateStateOf } from '../../record/classes.ts';
import { type Callable, shapeOf } from '../class-shapes.ts';
import { Flag, Kind } from '../graph.ts';
import type { LoadedUnit } from '../loaded-unit.ts';
import type { Revivers } from '../shipping.ts';
import type { GraphReader } from '../wire.ts';
import { ClosureMaker, type Scope } from './closure-maker.ts';
import { createData } from './create-data.ts';
import { findForeign, methodOf, symbolOf } from './references.ts';

/** Stands for a value that cannot be had yet, because it is part of a cycle. What holds it is filled again later. */
export const PENDING = Symbol('pending');

export interface Surroundings {
  units: LoadedUnit[];
  revivers: Revivers;
  /** Set for what lives as long as the worker. */
  outlivesTask?: boolean;
  constant(declaration: number, index: number): unknown;
  /** A class to use in place of the packed one. */
  existingClass?(name: string): Callable | undefined;
  onClass(name: string, jobClass: Callable): void;
}

const [UNSEEN, ENTERED, DONE] = [0, 1, 2];

/** One copy of a graph. Only what is asked for is built, and without recursion. */
export class Revival {
  private readonly graph: GraphReader;
  private readonly surroundings: Surroundings;
  private readonly maker: ClosureMaker;
  private readonly values: unknown[];
  private readonly states: Uint8Array;
  private hasAdopted = false;
  private incomplete: number[] = [];

  constructor(graph: GraphReader, surroundings: Surroundings) {
    this.graph = graph;
    this.surroundings = surroundings;
    this.maker = new ClosureMaker(surroundings.units);
    this.values = new Array(graph.nodeCount);
    this.states = new Uint8Array(graph.nodeCount);
  }

  /** The item at this position, with all that it reaches. */
  revive(position: number): unknown {
    const node = this.graph.nodeAt(position);
    if (node >= 0 && this.states[node] === UNSEEN) this.build(node);
    return this.itemAt(position);
  }

  /** Fills in what was pending and no longer is. */
  settle(): void {
    for (let before = Infinity; this.incomplete.length > 0 && this.incomplete.length < before; ) {
      before = this.incomplete.length;
      this.incomplete = this.incomplete.filter((node) => !this.complete(node));
    }
  }

  /** The objects built so far, unless some of them hold code or belong to one task. */
  dataObjects(): object[] | undefined {
    const objects: object[] = [];
    for (let node = 1; node < this.graph.nodeCount; node++) {
      const [kind, value] = [this.graph.kindOf(node), this.values[node]];
      if (value === undefined || kind === Kind.foreign || kind === Kind.symbol) continue;
      if (kind > Kind.view || this.hasAdopted) return undefined;
      objects.push(value as object);
    }
    return objects;
  }

  /** Depth first, so that an engine object's state is whole when its reviver gets it. */
  private build(start: number): void {
    const { graph, states } = this;
    const path: number[] = [];
    const positions: number[] = [];
    const enter = (node: number) => {
      states[node] = this.adopt(node) ? DONE : ENTERED;
      if (states[node] === ENTERED) positions[path.push(node) - 1] = graph.partsAt(node);
    };
    enter(start);
    for (let top = path.length - 1; top >= 0; top = path.length - 1) {
      const node = path[top];
      const end = graph.endOf(node);
      let position = positions[top];
      while (position < end && (graph.nodeAt(position) < 0 || states[graph.nodeAt(position)] !== UNSEEN)) position++;
      positions[top] = position;
      if (position < end) {
        enter(graph.nodeAt(position));
      } else {
        path.pop();
        states[node] = DONE;
        if (!this.complete(node)) this.incomplete.push(node);
      }
    }
    this.settle();
  }

  private adopt(node: number): boolean {
    const { graph, surroundings } = this;
    if (!surroundings.existingClass) return false;
    const kind = graph.kindOf(node);
    const position = graph.partsAt(node) + (kind === Kind.object ? 1 : 0);
    const isNamed = kind === Kind.object || kind === Kind.closure || kind === Kind.prototype;
    const name = isNamed && position < graph.contentsAt(node) && graph.plainAt(position);
    const existing = typeof name === 'string' ? surroundings.existingClass(name) : undefined;
    if (existing) this.values[node] = kind === Kind.closure ? existing : existing.prototype;
    this.hasAdopted ||= existing !== undefined;
    return existing !== undefined;
  }

  private itemAt(position: number): unknown {
    const node = this.graph.nodeAt(position);
    return node < 0 ? this.graph.plainAt(position) : (this.values[node] ?? this.create(node));
  }

  private create(node: number): unknown {
    const { graph } = this;
    const kind = graph.kindOf(node);
    if (kind === Kind.engine && this.states[node] !== DONE) return PENDING;
    const parts: unknown[] = [];
    for (let position = graph.partsAt(node); position < graph.contentsAt(node); position++)
      parts.push(this.itemAt(position));
    const value = parts.includes(PENDING) ? PENDING : this.createFrom(kind, parts);
    if (value === PENDING) return value;
    this.values[node] = value;
    const className = kind === Kind.closure || kind === Kind.constant ? parts[0] : undefined;
    if (typeof className === 'string') this.surroundings.onClass(className, value as Callable);
    return value;
  }

  private createFrom(kind: Kind, parts: unknown[]): unknown {
    const [first, second, third] = parts;
    switch (kind) {
      case Kind.symbol:
        return second === undefined ? Symbol.for(first as string) : symbolOf(first as string, second as number);
      case Kind.foreign:
        return findForeign(this.surroundings.units[first as number], second as string, parts.slice(2) as string[]);
      case Kind.scope:
        return this.maker.scope(first as number, second as number, third as Scope | undefined);
      case Kind.closure:
        return this.maker.closure(second as number, third as number, parts[3] as Scope | undefined, parts.slice(4));
      case Kind.prototype:
        return (second as Callable).prototype;
      case Kind.member:
        return shapeOf(first as Callable)?.members[second as number];
      case Kind.bound:
        return Reflect.apply(Function.prototype.bind, first, parts.slice(1));
      case Kind.engine:
        return this.reviveEngineObject(parts);
      case Kind.constant: {
        const constant = this.surroundings.constant(second as number, third as number);
        return typeof parts[3] === 'string' && constant !== PENDING ? methodOf(constant, parts[3]) : constant;
      }
      default:
        return createData(kind, parts);
    }
  }

  private reviveEngineObject([kind, state]: unknown[]): unknown {
    if (this.surroundings.outlivesTask) {
      throw new CannotTravelError(
        `A module-level constant that each worker makes for itself cannot use this ${kind}, which belongs to one task. ` +
          'Pass it as an argument.',
      );
    }
    return this.surroundings.revivers[kind as string](state);
  }

  /** Whether nothing was pending. */
  private complete(node: number): boolean {
    const value = this.values[node] ?? this.create(node);
    if (value === PENDING) return false;
    const hasContents = this.fillContents(node, value as object);
    if (!this.fillProperties(node, value as object) || !hasContents) return false;
    if (!this.graph.isExtensible(node)) Object.preventExtensions(value);
    return true;
  }

  private fillContents(node: number, target: object): boolean {
    const { graph } = this;
    const [start, end] = [graph.contentsAt(node), graph.propertiesAt(node)];
    const kind = graph.kindOf(node);
    if (kind === Kind.foreign) return true;
    let isWhole = true;
    for (let position = start; position < end; position++) {
      const item = this.itemAt(position);
      const mapped = kind === Kind.map ? this.itemAt(++position) : undefined;
      if (item === PENDING || mapped === PENDING) isWhole = false;
      else if (kind === Kind.closure) this.maker.setVariable(target, position - start, item);
      // Entries wait for those before them, to keep their order.
      else if (!isWhole) break;
      else if (kind === Kind.array) (target as unknown[])[position - start] = item;
      else if (kind === Kind.map) Map.prototype.set.call(target, item, mapped);
      else Set.prototype.add.call(target, item);
    }
    return isWhole;
  }

  private fillProperties(node: number, target: object): boolean {
    const end = this.graph.endOf(node);
    let fields: unknown[] | undefined;
    let isWhole = true;
    for (let position = this.graph.propertiesAt(node); position < end; ) {
      const key = this.itemAt(position++) as PropertyKey;
      const flags = this.itemAt(position++) as number;
      const value = this.itemAt(position++);
      const setter = flags & Flag.accessor ? this.itemAt(position++) : undefined;
      const isPending = value === PENDING || setter === PENDING;
      isWhole &&= !isPending;
      if (flags & Flag.private) fields = [...(fields ?? []), value];
      else if (isPending) define(target, key, flags & Flag.enumerable ? Flag.plain : Flag.configurable, undefined);
      else define(target, key, flags, value, setter);
    }
    if (fields) privateStateOf(target)?.write(target, fields);
    return isWhole;
  }
}

function define(target: object, key: PropertyKey, flags: number, value: unknown, setter?: unknown): void {
  if (flags === Flag.plain && !(key in target)) {
    (target as Record<PropertyKey, unknown>)[key] = value;
    return;
  }
  const access =
    flags & Flag.accessor ? { get: value, set: setter } : { value, writable: (flags & Flag.writable) !== 0 };
  const [enumerable, configurable] = [(flags & Flag.enumerable) !== 0, (flags & Flag.configurable) !== 0];
  Object.defineProperty(target, key, { ...access, enumerable, configurable } as PropertyDescriptor);
}
