/* Captured values travel as a graph with a node for each object, function and symbol. */
import type { UNSET } from './loaded-unit.ts';

/** With each kind, its `parts`. A `prototype` is `undefined` where it is the usual one. Up to `view`, they are data. */
export const Kind = {
  /** prototype, and the name of the constructor function whose `prototype` this object is */
  object: 0,
  /** prototype */
  array: 1,
  /** prototype */
  map: 2,
  /** prototype */
  set: 3,
  /** prototype, time */
  date: 4,
  /** prototype, source, flags */
  regExp: 5,
  /** prototype */
  error: 6,
  /** prototype, the primitive */
  boxed: 7,
  /** prototype, bytes */
  arrayBuffer: 8,
  /** prototype, the built-in class's name, buffer, offset, length */
  view: 9,
  /** description, and its number unless it is in the global registry */
  symbol: 10,
  /** unit, module, then the keys that lead from the module to the value. It contains its package's settings. */
  foreign: 11,
  /** unit, id, the enclosing scope */
  scope: 12,
  /** class name, unit, site, scope, then a class's base and keys, a method's base, or a function's `prototype` */
  closure: 13,
  /** class name, class */
  prototype: 14,
  /** class, index among its members */
  member: 15,
  /** function, `this`, arguments */
  bound: 16,
  /** the reviver's kind, state */
  engine: 17,
  /** class name, the declaration's number, index among its constants, and a method's key if that is what is meant */
  constant: 18,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

/** A property is its key, these flags, and its value; an accessor has its getter and its setter in place of a value. */
export const Flag = { writable: 1, enumerable: 2, configurable: 4, plain: 7, accessor: 8, private: 16 } as const;

export type Item = GraphNode | Uint8Array | string | number | bigint | boolean | null | undefined | typeof UNSET;

const NONE: readonly Item[] = [];

export class GraphNode {
  kind: Kind = Kind.object;
  /** What is needed to create it. These never form a cycle, but through an engine object's state. */
  parts = NONE;
  /** What is put in afterwards: elements, keys and values in turn, or captured variables. */
  contents = NONE;
  properties = NONE;
  extensible = true;
  /** The last encoding that reached it, and its number there. */
  encoding: unknown;
  index = 0;

  clear(): void {
    this.parts = this.contents = this.properties = NONE;
    this.extensible = true;
  }

  forEachChild(visit: (child: GraphNode) => void): void {
    for (const item of this.parts) if (item instanceof GraphNode) visit(item);
    for (const item of this.contents) if (item instanceof GraphNode) visit(item);
    for (const item of this.properties) if (item instanceof GraphNode) visit(item);
  }
}

/** How a pack describes the declaration of constants that workers make afresh. */
export interface Recipe {
  /** Declarations are numbered as the driver ran them. */
  number: number;
  /** Changes with anything that could change what is made. */
  key: string;
  /** The declarations that must run with it, itself included, in order. */
  group: number[];
  awaits: boolean;
}

/** The prototypes of the built-in classes whose instances can be copied. */
export const BUILT_IN_KINDS = new Map<object, Kind>(
  (
    [
      [Kind.object, [Object]],
      [Kind.array, [Array]],
      [Kind.map, [Map]],
      [Kind.set, [Set]],
      [Kind.date, [Date]],
      [Kind.regExp, [RegExp]],
      [Kind.error, [Error, AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError]],
      [Kind.boxed, [Number, String, Boolean, BigInt]],
      [Kind.arrayBuffer, [ArrayBuffer]],
      [Kind.view, [Buffer, DataView, Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array]],
      [Kind.view, [Uint32Array, Float32Array, Float64Array, BigInt64Array, BigUint64Array]],
    ] as const
  ).flatMap(([kind, classes]) => classes.map(({ prototype }): [object, Kind] => [prototype, kind])),
);

export function hasIdentity(value: unknown): boolean {
  return typeof value === 'symbol' || value === Object(value);
}
