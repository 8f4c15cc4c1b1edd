import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeValue, encodeValue } from '../../src/record/codec.ts';
import { equalKeys } from '../../src/record/equality.ts';
import { hashKey } from '../../src/record/hash.ts';
import { KeyTable } from '../../src/record/key-table.ts';
import { naturalOrder, reversed } from '../../src/record/order.ts';
import { sortNaturally } from '../../src/record/sort.ts';
import { ValueMap } from '../../src/record/value-map.ts';
import { anyValue, SEEDED } from './values.ts';

/** An equal value that is written differently: properties and members in reverse, and zeros of the other sign. */
function rewritten(value) {
  if (value === 0) return -value;
  if (Array.isArray(value)) return value.map(rewritten);
  if (value instanceof Map) return new Map([...value].map(rewritten).reverse());
  if (value instanceof Set) return new Set([...value].map(rewritten).reverse());
  if (Object.prototype.toString.call(value) !== '[object Object]') return decodeValue(encodeValue(value));
  return Object.fromEntries(
    Object.entries(value)
      .map(([name, field]) => [name, rewritten(field)])
      .reverse(),
  );
}

describe('keys', () => {
  test('that are equal hash alike', () => {
    fc.assert(
      fc.property(anyValue, (key) => equalKeys(key, rewritten(key)) && hashKey(key) === hashKey(rewritten(key))),
      SEEDED,
    );
  });

  test('of different kinds or contents differ', () => {
    const keys = [
      1,
      '1',
      1n,
      true,
      [1],
      ['1'],
      { 0: 1 },
      new Date(1),
      Uint8Array.of(1),
      Int8Array.of(1),
      new Set([1]),
      new Map([[1, 1]]),
      null,
      undefined,
      [],
      {},
      { a: undefined },
      { b: undefined },
      'Aa',
      'BB',
      49,
      '',
      0,
    ];
    const table = new KeyTable();
    expect(keys.map((key) => table.lookUp([key], 0, 1, true)[0])).toEqual([...keys.keys()]);
    for (const a of keys) expect(keys.filter((b) => equalKeys(a, b))).toEqual([a]);
  });

  test('are bytes alike, in a Buffer or not', () => {
    expect(new ValueMap([[Buffer.from('ab'), 1]]).get(Uint8Array.of(97, 98))).toBe(1);
  });

  test('that hide their value or hold themselves are refused', () => {
    const loop = [];
    loop.push(loop);
    for (const key of [new URL('http://localhost/'), () => 1, [Symbol()], loop])
      expect(() => hashKey(key)).toThrow(/cannot be a key/);
  });

  test('get the numbers that a search through a list would give', () => {
    const key = fc.oneof(fc.integer({ min: -40, max: 40 }), fc.string({ maxLength: 2, unit: 'binary' }), anyValue);
    fc.assert(
      fc.property(fc.array(key, { maxLength: 200, size: 'max' }), (keys) => {
        const table = new KeyTable();
        const seen = [];
        for (const each of keys) {
          const earlier = seen.findIndex((other) => equalKeys(each, other));
          expect(table.lookUp([each], 0, 1, false)[0]).toBe(earlier);
          expect(table.lookUp([each], 0, 1, true)[0]).toBe(earlier < 0 ? seen.push(each) - 1 : earlier);
        }
        expect(equalKeys(table.keys(0, table.size), seen)).toBe(true);
      }),
      { ...SEEDED, numRuns: 60 },
    );
  });
});

test('a ValueMap replaces and deletes by value', () => {
  const map = new ValueMap([[{ a: 1, b: 2 }, 'old']]).set({ b: 2, a: 1 }, 'new');
  expect([...map.values()]).toEqual(['new']);
  expect([map.delete({ a: 1, b: 2 }), map.delete({ a: 1, b: 2 }), map.size]).toEqual([true, false, 0]);
  expect(map.set({ a: 1, b: 2 }, 'again').get({ a: 1, b: 2 })).toBe('again');
});

test('the radix sort agrees with a stable comparison sort', () => {
  const text = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 9 });
  const keys = fc.oneof(
    ...[
      fc.double(),
      fc.constantFrom(0, -0, Number.NaN, 1, -1, 1 + 2 ** -40, -1 - 2 ** -40),
      text('a', 'b', '\0', 'ÿ'),
      text('a', '中', '\uffff').map((tail) => `a shared beginning ${tail}`),
      fc.tuple(text('a'), fc.nat(5)),
      fc.array(fc.nat(2), { maxLength: 3 }),
    ].map((key) => fc.array(key, { maxLength: 600, size: 'max' })),
  );
  fc.assert(
    fc.property(keys, fc.boolean(), (list, ascending) => {
      const compare = ascending ? naturalOrder('sort') : reversed(naturalOrder('sort'));
      expect([...sortNaturally(list, ascending, compare)]).toEqual(
        [...list.keys()].sort((a, b) => compare(list[a], list[b])),
      );
    }),
    { ...SEEDED, numRuns: 150 },
  );
});
