import { expect, test } from 'vitest';
import { inProcessShipping } from '../../src/closure/in-process.ts';

test('plain data is copied as it was, and functions are passed as they are', async () => {
  const { shipper, receiver } = inProcessShipping();
  const cargo = [{ list: [1] }, () => 1, { getPartition() {} }].map((value) => ({ value, origin: 'map' }));
  const packed = shipper.snapshot(cargo).pack(cargo);
  cargo[0].value.list.push(2);
  (await receiver.unpack(packed, {})).values[0].list.push(3);
  const { values } = await receiver.unpack(packed, {});
  expect(values[0]).toEqual({ list: [1] });
  expect(values[1]).toBe(cargo[1].value);
  expect(values[2]).toBe(cargo[2].value);
});

test('a record class is any class that keeps its state in properties', () => {
  const { classes } = inProcessShipping().shipper;
  const [first, second] = [class Point {}, class Point extends Map {}].map(({ prototype }) => prototype);
  expect(classes.prototypeOf(classes.nameOf(first))).toBe(first);
  expect(classes.prototypeOf(classes.nameOf(second))).toBe(second);
  class Secretive {
    #n = 1;
    get = () => this.#n;
  }
  for (const { prototype } of [Secretive, URL, WeakMap, Intl.Collator])
    expect(classes.nameOf(prototype)).toBeUndefined();
});

test("an error is located in the caller's file", () => {
  expect(inProcessShipping().shipper.locate(new Error())).toMatch(/^in-process\.test\.ts:\d+$/);
});
