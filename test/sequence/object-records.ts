import { ValueMap } from '../../src/record/value-map.ts';

class Point {
  constructor(readonly x: number) {}
}

export const classes = {
  nameOf: (prototype: object) => (prototype === Point.prototype ? 'Point' : undefined),
  prototypeOf: () => Point.prototype,
};

function cycle() {
  const node = { next: undefined };
  node.next = node;
  return node;
}

/** What objects-v1.seq holds: a value of each kind. Never change either; add a file for a new version. */
export const VERSION_1_RECORDS = [
  ...[undefined, null, true, false, 0, -0, -1, 2 ** 31, 0.1, Number.NaN, -(2n ** 70n), '', 'é', '灯 \ud800'],
  ['key', [1, { deep: [] }]],
  Object.assign(new Array(3), { 1: 'one', named: true }),
  Object.assign(Object.create(null), { bare: 1 }),
  new Map([[1, 'one']]),
  new ValueMap([[[1, 2], 'pair']]),
  new Set(['a']),
  new Date(86_400_000),
  /a.b/gi,
  Uint8Array.of(1, 2).buffer,
  Buffer.of(3),
  Uint8Array.of(4),
  Float64Array.of(0.5),
  BigInt64Array.of(-1n),
  Object.assign(new RangeError('wrong'), { stack: 'RangeError: wrong' }),
  Object(7),
  cycle(),
  new Point(3),
];
