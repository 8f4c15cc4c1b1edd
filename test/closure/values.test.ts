import { expect, test } from 'vitest';
import { job } from './harness.ts';

const copied = (expression) => job(`const value = ${expression}; return [value, await run(() => value)];`);

test.each([
  '[undefined, null, true, NaN, -0, 2 ** 28, -(2 ** 28) - 1, 1.5, -Infinity, 10n ** 30n, "", "\\ud800é"]',
  'new Map([[{ a: 1 }, new Set([1, [2]])], [NaN, new Date(5)]])',
  '[new Date(NaN), Object.assign(/a/gy, { lastIndex: 2 }), Object(1n), Object("ab"), Object(false)]',
  '[Float64Array.of(1, NaN), BigInt64Array.of(-1n), Buffer.from("hi"), new DataView(new ArrayBuffer(4), 1, 2)]',
  'Object.assign([1, , 3, ,], { extra: 1 })',
  '/(?<x>a)/.exec("ba")',
  'Object.assign(new RangeError("bad", { cause: [1] }), { code: 7 })',
  'Object.assign(Object.create(null), { [Symbol.for("s")]: 1 })',
  'JSON.parse(\'{ "__proto__": { "a": 1 }, "constructor": 2, "toString": 3 }\')',
])('%s is copied', async (expression) => {
  const [original, copy] = await copied(expression);
  expect(copy).not.toBe(original);
  expect(copy).toStrictEqual(original);
  expect(Reflect.ownKeys(copy).sort((a, b) => String(a).localeCompare(String(b)))).toEqual(
    Reflect.ownKeys(original).sort((a, b) => String(a).localeCompare(String(b))),
  );
});

test('cycles and shared objects stay so', async () => {
  const text = `const a = { list: [] }; const m = new Map([[a, a.list]]); a.list.push(a, m, () => a);
    return run(() => [a.list[0] === a, m.get(a) === a.list, a.list[1] === m, a.list[2]() === a]);`;
  expect(await job(text)).toEqual([true, true, true, true]);
});

test('views of one buffer share it, and a Buffer brings no bytes but its own', async () => {
  const text = `const bytes = new Uint8Array(4), words = new Uint16Array(bytes.buffer, 2), small = Buffer.from('ab');
    return run(() => ((bytes[2] = 9), [words[0], small.buffer.byteLength]));`;
  expect(await job(text)).toEqual([9, 2]);
});

test('frozen, hidden and read-only properties stay so', async () => {
  const [original, copy] = await copied(
    '[Object.freeze([1]), Object.seal({ a: 1 }), Object.defineProperty({}, "b", { value: 2 })]',
  );
  expect(copy.map(Object.getOwnPropertyDescriptors)).toEqual(original.map(Object.getOwnPropertyDescriptors));
  expect(copy.map(Object.isExtensible)).toEqual([false, false, true]);
});

test('a symbol is one symbol within a task', async () => {
  expect(await job('const s = Symbol("s"), o = { [s]: 1 }; return run(() => [o[s], s.description]);')).toEqual([
    1,
    's',
  ]);
});

test('large and deep values need no recursion', async () => {
  const text = `let list = null, f = (x) => x;
    for (let i = 0; i < 100_000; i++) { list = { i, next: list }; const g = f; f = (x) => (x ? g : i); }
    const table = new Map(Array.from({ length: 200_000 }, (_, i) => ['k' + i, [i]]));
    return run(() => { let n = 0; for (let at = list; at; at = at.next) n++; return [n, f(1)(0), table.get('k199999')]; });`;
  expect(await job(text)).toEqual([100_000, 99_998, [199_999]]);
});

test('a pack holds only what its cargo reaches, and equal cargo gives equal bytes', async () => {
  const text = `const big = 'x'.repeat(10_000), small = { n: 1 };
    const cargo = [() => big, () => small, 5].map((value) => ({ value, origin: 'map' }));
    const snapshot = shipper.snapshot(cargo);
    return [snapshot.pack([cargo[0]]), snapshot.pack([cargo[2], cargo[1]]), pack(5, cargo[1].value)];`;
  const [[large, subset, alone], again] = [await job(text), await job(text)];
  expect(large.length).toBeGreaterThan(10_000);
  expect(subset.length).toBeLessThan(300);
  expect(alone).toEqual(subset);
  expect(again[1]).toEqual(subset);
});

test('an engine object is revived once, from whole state', async () => {
  const text = `const inner = counter({ list: [1] }), outer = counter({ inner, add: () => outer });
    return run(() => [inner.wasWhole, outer.revivedFrom.inner === inner, outer.revivedFrom.add() === outer]);`;
  expect(await job(text)).toEqual([true, true, true]);
});

test("the job's subclass of one of Fanfold's classes keeps its methods", async () => {
  const text = `import { Box } from 'fanfold';
    class Big extends Box { times = 3; size() { return this.content * this.times } }
    export default ({ run }) => { const big = new Big(2); return run(() => big.size()) };`;
  expect(await job(text)).toBe(6);
});

test.each([
  ['nothing', '', true],
  ['an entry', 'table.set(1, 0)', false],
  ['an element', 'table.get(1).list[0] = 0', false],
  ['a new property', 'table.get(1).list.seen = true', false],
  ['a byte', 'table.get(1).bytes[0] = 1', false],
])('large shared data is built again only if a task changed it: %s', async (_, change, isReused) => {
  const text = `const packed = pack(new Map(Array.from({ length: 1000 }, (_, i) => [i, { list: [i], bytes: new Uint8Array(1) }])));
    const task = async () => (await unpack(packed, (await unpack(pack())).classes)).values[0];
    const table = await task();
    ${change};
    return [table, await task()];`;
  const [first, second] = await job(text);
  expect(first === second).toBe(isReused);
  expect(second.get(1)).toStrictEqual({ list: [1], bytes: new Uint8Array(1) });
});
