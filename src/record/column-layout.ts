/** The first byte of an encoded column. */
export const Layout = {
  /** One tagged value after another. */
  General: 0,
  Int32: 1,
  Float64: 2,
  /** Lengths, then all the strings as one text. */
  Strings: 3,
  /** Short arrays of one length: a column for each position. */
  Tuples: 4,
  /** Lengths, then all the elements as one column. */
  Lists: 5,
  /** Objects with the same class and property names: a column for each name. */
  Structs: 6,
  Nulls: 7,
} as const;
