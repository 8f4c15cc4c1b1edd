import { expect, test } from 'vitest';
import { decodeValue, encodeValue } from '../../src/record/codec.ts';
import { job } from './harness.ts';

const SHAPES = `
  let unit = 1;
  abstract class Shape {
    static made = 0;
    static #secret = 'hidden';
    static { Shape.made = 100; }
    #id = ++Shape.made;
    constructor(readonly label: string) {}
    get id() { return this.#id; }
    static secret() { return Shape.#secret; }
    static is(value) { return #id in value; }
    describe() { return this.label + this.area(); }
  }
  class Square extends Shape {
    #side; #unset;
    constructor(side) { super('square'); this.#side = side; }
    #squared() { return this.#side ** 2; }
    get #scale() { return unit; }
    area() { return this.#squared() * this.#scale; }
    describe() { return 'a ' + super.describe(); }
    grower() { return (by) => (this.#side += by, super.describe()); }
    static namer() { return () => super.secret(); }
    *[Symbol.iterator]() { yield this.#side; }
  }`;

test.each([
  [
    'inheritance and #private members',
    'const s = new Square(3); unit = 2; return run(() => [s.describe(), s.id, ...s, s instanceof Shape, Shape.is(s)]);',
    ['a square18', 101, 3, true, true],
  ],
  [
    'statics as they are now',
    'Shape.made = 7; return run(() => [new Square(1).id, Shape.secret(), Square.name]);',
    [8, 'hidden', 'Square'],
  ],
  ['privacy', 'const s = new Square(3); return run(() => [Reflect.ownKeys(s), Shape.is({})]);', [['label'], false]],
  [
    'this, #fields and super in an arrow',
    'return [await run(new Square(1).grower(), 2), await run(Square.namer())];',
    ['square9', 'hidden'],
  ],
  [
    'a method taken from its class',
    'const s = new Square(2); return [await run(Shape.secret), await run(s.area.bind(s))];',
    ['hidden', 4],
  ],
  [
    'methods added or replaced later',
    'Square.prototype.area = () => 5; Shape.prototype.more = function () { return this.id }; return run(() => [new Square(1).describe(), new Square(1).more()]);',
    ['a square5', 102],
  ],
  [
    'computed keys as they were',
    'let key = "a"; class C { [key]() { return 1 } [key + 1] = 2; static [key] = 3 } key = "b"; return run(() => [new C().a(), new C().a1, C.a]);',
    [1, 2, 3],
  ],
  [
    'mixins',
    'const mix = (Base, n) => class extends Base { sum() { return n + (super.sum?.() ?? 0) } }; const c = new (mix(mix(Object, 1), 2))(); return run(() => c.sum());',
    3,
  ],
  [
    'arrow fields',
    'class C { n = 1; inc = () => ++this.n; static make = () => new this() } const c = C.make(); return run(() => [c.inc(), c.n, C.make().inc()]);',
    [2, 2, 2],
  ],
  [
    'a static instance of itself',
    'class C { static one = new C(); static is(c) { return c === C.one } } const { one } = C; return run(() => C.is(one));',
    true,
  ],
  [
    'constructor functions',
    'function P(x) { this.x = x } P.prototype.get = function () { return this.x }; class Q extends P {} const q = new Q(1); return run(() => [q.get(), q instanceof P, new P(2).get()]);',
    [1, true, 2],
  ],
  [
    'decorators',
    'const twice = (m) => function () { return 2 * m.call(this) }; class C { @twice get() { return 3 } } return run(() => new C().get());',
    6,
  ],
])('a class keeps %s', async (_, body, expected) => {
  expect(await job(`${SHAPES}\nexport default async ({ run }) => { ${body} };`)).toEqual(expected);
});

/** Sends the job's records to a task that never mentions their classes, and back. */
async function roundTrip(declarations, records, others) {
  const text = `${declarations}\nexport default async (tools) => [tools, ${records}];`;
  const [{ shipper, pack, unpack }, sent] = await job(text, others);
  const { classes } = await unpack(pack());
  const inTask = decodeValue(encodeValue(sent, shipper.classes), classes);
  return { sent, inTask, back: decodeValue(encodeValue(inTask, classes), shipper.classes) };
}

test('records keep their class in a task and back in the driver', async () => {
  const { sent, inTask, back } = await roundTrip(SHAPES, '(unit = 10, new Square(2))');
  expect(inTask).not.toBeInstanceOf(sent.constructor);
  expect(inTask.describe()).toBe('a square40');
  expect(back).toBeInstanceOf(sent.constructor);
  expect([back.id, ...back]).toEqual([101, 2]);
});

test('records may extend built-in classes, or come from constructor functions', async () => {
  const declarations = `class Oops extends Error { what() { return this.message } }
    class Tally extends Map { what() { return this.size } }
    class Row extends Array { what() { return this.length } }
    function Old() {} Old.prototype = { what() { return 'old' } };`;
  const { inTask, back } = await roundTrip(
    declarations,
    '[new Oops("no"), new Tally([[1, 2]]), Row.of(1, 2), new Old()]',
  );
  for (const records of [inTask, back]) expect(records.map((record) => record.what())).toEqual(['no', 1, 2, 'old']);
});

test('classes of one name, and of one declaration, are told apart', async () => {
  const declarations = `import { Point as Other } from './other.ts';
    class Point { what() { return 'job' } }
    const make = (n) => new (class Made { what() { return n } })();`;
  const others = { 'other.ts': `export class Point { what() { return 'other' } }` };
  const { inTask } = await roundTrip(declarations, '[new Point(), new Other(), make(1), make(2)]', others);
  expect(inTask.map((record) => [record.constructor.name, record.what()])).toEqual([
    ['Point', 'job'],
    ['Point', 'other'],
    ['Made', 1],
    ['Made', 2],
  ]);
});

test("another job reads a class's instances by its name", async () => {
  const writer = await job('class Point { x = 1 } export default ({ shipper }) => [new Point(), shipper.classes];');
  const reader = await job(
    'class Unrelated {} class Point { twice() { return 2 * this.x } } export default ({ shipper }) => shipper.classes;',
  );
  expect(decodeValue(encodeValue(...writer), reader).twice()).toBe(2);
  expect(() => reader.prototypeOf('Line')).toThrow('class Line, and this job has no such class');
});

test('a class that cannot travel fails only when it is needed', async () => {
  const text = `const lock = new WeakMap(); class Locked { open() { return lock } } class Fine {}
    return (await unpack(pack(() => 1))).classes;`;
  const classes = await job(text);
  expect(classes.prototypeOf('Fine').constructor.name).toBe('Fine');
  expect(() => classes.prototypeOf('Locked')).toThrow(/class `Locked` at job.ts:1 uses `lock`, which is a WeakMap/);
});

test("a class that is revived late shares the task's variables", async () => {
  const text = `let n = 0; class C { get() { return n } }
    const { values: [inc], classes } = await unpack(pack(() => ++n));
    inc();
    return classes.prototypeOf('C').get();`;
  expect(await job(text)).toBe(1);
});

test("a second pack takes the first one's classes", async () => {
  const text = `class C { static n = 0; m() {} } function Old() {}
    const { values: [check], classes } = await unpack(pack((c, old) => [c.constructor === C, old instanceof Old]));
    return check(...(await unpack(pack(new C(), new Old()), classes)).values);`;
  expect(await job(text)).toEqual([true, true]);
});

test('a class with a base from outside the job is no record class', async () => {
  const text = `import { EventEmitter } from 'node:events'; class Bus extends EventEmitter {}
    export default async ({ run, shipper }) => [shipper.classes.nameOf(Bus.prototype), await run(() => new Bus().emit('x'))];`;
  expect(await job(text)).toEqual([undefined, false]);
});
