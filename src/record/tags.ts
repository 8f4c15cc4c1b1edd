/** The first byte of an encoded value. Object files store these, so a number never changes its meaning. */
export const Tag = {
  Undefined: 0,
  Null: 1,
  False: 2,
  True: 3,
  Int32: 4,
  Float64: 5,
  BigInt: 6,
  String: 7,
  /** An object met earlier in the same value, by the order of first appearance. */
  Reference: 8,
  Array: 9,
  /** An array with holes or named properties. */
  SparseArray: 10,
  Object: 11,
  BareObject: 12,
  Map: 13,
  ValueMap: 14,
  Set: 15,
  Date: 16,
  RegExp: 17,
  ArrayBuffer: 18,
  View: 19,
  Error: 20,
  Boxed: 21,
  /** A class name, the built-in value that the class extends, own properties, then `#fields`. */
  Instance: 22,
} as const;

/** After `Tag.View`, the index in this list. `Buffer` comes before `Uint8Array`, which it extends. */
export const VIEW_TYPES = [
  Buffer,
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
  DataView,
] as const;

/** After `Tag.Error`, the index in this list. `Error` comes last, as the others extend it. */
export const ERROR_TYPES = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, Error] as const;
