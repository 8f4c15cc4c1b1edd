import { deepStrictEqual } from 'node:assert';
import { crc32 as nativeCrc32 } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeValue, encodeValue } from '../../src/record/codec.ts';
import { crc32 } from '../../src/record/crc32.ts';
import { ValueMap } from '../../src/record/value-map.ts';
import { decodeRows, encodeRows } from '../../src/shuffle/rows.ts';
import { anyValue, SEEDED, uniformRows } from './values.ts';

class Point {
  constructor(
    public x: number,
    public y: number,
  ) {}
}
class Tags extends Set {
  owner = 'me';
}
const known = { Point, Tags };
const classes = {
  nameOf: (prototype) => Object.keys(known).find((name) => known[name].prototype === prototype),
  prototypeOf: (name) => known[name].prototype,
};

// Node 20's comparison takes two invalid dates for different.
const hasInvalidDate = (value) => fc.stringify(value).includes('new Date(NaN)');

describe.each([
  ['one at a time', (rows) => rows.map((row) => decodeValue(encodeValue(row, classes), classes))],
  ['by column', (rows) => decodeRows(encodeRows(rows, classes), classes)],
])('values encoded %s', (_, copy) => {
  const five = (make) => Array.from({ length: 5 }, (_, i) => make(i));

  test('come back equal', () => {
    const rows = uniformRows.filter((batch) => !hasInvalidDate(batch));
    fc.assert(
      fc.property(rows, (batch) => deepStrictEqual(copy(batch), batch)),
      { ...SEEDED, numRuns: 1000 },
    );
  });

  test.each([
    ['instances', (i) => new Point(i, 0.5)],
    ['a subclass of a built-in', (i) => new Tags([i])],
    ['matches with their groups', (i) => `a${i}`.match(/(?<letter>\w)/)],
    ['buffers and views', (i) => [Buffer.from([i]), new DataView(new ArrayBuffer(2)), new ArrayBuffer(i)]],
    ['errors', (i) => new TypeError(`e${i}`, { cause: i })],
    ['patterns and boxes', (i) => [/a/gi, Object(i)]],
    ['maps by value', (i) => new ValueMap([[[i], i]])],
  ])('keep %s', (_, make) => {
    const rows = five(make);
    deepStrictEqual(copy(rows), rows);
  });

  test('keep cycles, and objects shared within a record', () => {
    const cycles = five((id) => {
      const node = { id, children: [] };
      node.children.push({ parent: node });
      return node;
    });
    for (const node of copy(cycles)) expect(node.children[0].parent).toBe(node);
    const sharing = five((id) => ({ id })).map((inner) => ({ a: inner, b: inner }));
    for (const { a, b } of copy(sharing)) expect(a).toBe(b);
  });

  test.each([
    [() => new URL('http://localhost/'), /an instance of URL/],
    [() => ({ f: () => 1 }), /a function/],
    [() => [Symbol('s')], /a symbol/],
    [() => Promise.resolve(), /a promise.*mapAsync/],
    [() => new WeakMap(), /WeakMap/],
  ])('refuse what would not come back whole (%#)', (make, message) => {
    expect(() => copy(five(make))).toThrow(message);
  });
});

test('a cut encoding is refused', () => {
  fc.assert(
    fc.property(anyValue, fc.nat(), (value, cut) => {
      const bytes = encodeValue(value);
      expect(() => decodeValue(bytes.subarray(0, cut % bytes.length))).toThrow(RangeError);
    }),
    SEEDED,
  );
});

test("the checksum is zlib's, for short and long input", () => {
  const bytes = fc.uint8Array({ maxLength: 300, size: 'max' });
  fc.assert(
    fc.property(bytes, bytes, (a, b) => crc32(b, crc32(a)) === nativeCrc32(Buffer.concat([a, b]))),
    SEEDED,
  );
});
