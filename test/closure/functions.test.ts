import { expect, test } from 'vitest';
import { job } from './harness.ts';

test.each([
  ['a local variable', 'const k = 3; return run((x) => x * k, 2);', 6],
  ['the value at the time of the call', 'let k = 1; const f = () => k; k = 2; return run(f);', 2],
  ['a variable declared after the function', 'const f = () => k; const k = 5; return run(f);', 5],
  [
    'an undeclared variable that is not reached',
    'const r = await run((c) => (c ? late : 1), false); const late = 2; return r;',
    1,
  ],
  ['a hoisted function', 'const k = 4; return run(f); function f() { return g() } function g() { return k }', 4],
  [
    'mutual recursion',
    'const even = (n) => n === 0 || odd(n - 1); const odd = (n) => n !== 0 && even(n - 1); return run(even, 9);',
    false,
  ],
  ['a named function expression', 'return run(function fact(n) { return n ? n * fact(n - 1) : 1 }, 5);', 120],
  [
    'its own name, from inside',
    'const make = function self(n) { return n ? () => self(0) : 7 }; return run(make(1));',
    7,
  ],
  ['default parameters', 'const k = 2; return run((a, b = k, c = () => a + b) => c(), 1);', 3],
  [
    'a closure made in a default parameter',
    'const f = (n, g = () => ++n) => g; const [g] = await ship(f(1)); g(); return g();',
    3,
  ],
  [
    'shadowing',
    'const x = 1; const f = () => x; { const x = 2; return run(() => { const y = x; { const x = 4; return [f(), y, x] } }) }',
    [1, 2, 4],
  ],
  [
    'shorthand properties',
    'const a = 1; let b; return run(() => { ({ b = 5 } = {}); return { a, b } });',
    { a: 1, b: 5 },
  ],
  [
    'each turn of a loop',
    'const fs = []; for (let i = 0; i < 3; i++) fs.push(() => i); return run(() => fs.map((f) => f()));',
    [0, 1, 2],
  ],
  [
    'a var in a loop',
    'const fs = []; for (var i = 0; i < 2; i++) fs.push(() => i); return run(() => fs.map((f) => f()));',
    [2, 2],
  ],
  [
    'loop variables that closures assign',
    'const fs = []; for (let i of [1, 5]) fs.push([() => i++, () => i]); return run(() => (fs[0][0](), fs.map(([, g]) => g())));',
    [2, 5],
  ],
  [
    'a variable shared by two functions',
    'let n = 0; const [inc, get] = await ship(() => n++, () => n); inc(); inc(); return [get(), n];',
    [2, 0],
  ],
  [
    'separate runs of one scope',
    'const make = (n) => ({ inc: () => n++, get: () => n }); const a = make(0), b = make(10); return run(() => (a.inc(), [a.get(), b.get()]));',
    [1, 10],
  ],
  [
    'nested shared scopes',
    'let all = 0; const make = (a) => (b) => () => [++all, ++a, ++b]; const m = make(0), f = m(0), g = m(0); return run(() => (f(), g()));',
    [2, 2, 1],
  ],
  [
    'a switch',
    'switch (1) { case 0: return; case 1: let n = 1; function inc() { n++ } return run(() => (inc(), n)); }',
    2,
  ],
  [
    'a labelled loop',
    'const fs = []; outer: for (let i = 0; i < 2; i++) for (let j = 0; ; j++) { fs.push(() => ++i + ++j); continue outer } return run(() => fs.map((f) => f()));',
    [2, 3],
  ],
  ['a catch parameter', 'try { throw 1 } catch (e) { const inc = () => e++; return run(() => (inc(), e)) }', 2],
  ['this in an arrow', 'const o = { k: 3, f() { return (x) => x * this.k } }; return run(o.f(), 2);', 6],
  ['arguments in an arrow', 'function f() { return () => [...arguments] } return run(f(1, 2));', [1, 2]],
  ['new.target in an arrow', 'function F() { return () => new.target === F } return run(new F());', true],
  [
    'methods, getters and setters',
    'const o = { n: 1, get twice() { return this.n * 2 }, set twice(v) { this.n = v / 2 }, async *m() { yield this.n } }; return run(async () => { o.twice = 8; return [o.twice, (await o.m().next()).value] });',
    [8, 4],
  ],
  [
    'computed and replaced methods',
    'const key = "a"; const o = { [key]() { return 1 }, b() { return 2 }, ...{ b: Math.abs }, *[Symbol.iterator]() { yield key } }; return run(() => [o.a(), o.b(-3), ...o]);',
    [1, 3, 'a'],
  ],
  [
    'super in an object',
    'const base = { f() { return 1 } }; const o = { __proto__: base, f() { return super.f() + 1 } }; return run(() => o.f());',
    2,
  ],
  ['generators', 'const n = 2; function* g() { yield n } return run(() => [...g()]);', [2]],
  [
    'bound functions',
    'function f(a, b) { return this.k + a + b } return run(function (...r) { return f?.call(this, ...r) }.bind({ k: 1 }, 2).bind(null), 3);',
    6,
  ],
  ['a bound built-in method', 'const s = new Set([1]); return run(s.has.bind(s), 1);', true],
  ["a function's properties", 'const f = () => f.cache.get(1); f.cache = new Map([[1, "one"]]); return run(f);', 'one'],
  [
    'names and lengths',
    'const f = (a, b) => 1; function g() {} { const f = () => 2; function g() {} return run((h) => [f.name, g.name, { m() {} }.m.name, f.length]) }',
    ['f', 'g', 'm', 0],
  ],
  [
    'a reassigned declaration',
    'function once() { once = () => 2; return 1 } return run(() => [once(), once()]);',
    [1, 2],
  ],
  [
    'tagged templates',
    `const tag = (s, v) => s[0] + v; const v = 1; return run(() => tag\`a\${v}\` + \`\${v}\`);`,
    'a11',
  ],
  [
    'enums and namespaces',
    'enum C { R, G } namespace N { export const k = 2; export function f() { return k } } export default ({ run }) => run(() => [C.G, C[0], N.f()]);',
    [1, 'R', 2],
  ],
  [
    'built-in functions',
    'const [n, max, has, now] = await ship(Number, Math.max, Object.prototype.hasOwnProperty, Date.now); return [n === Number, max === Math.max, has === {}.hasOwnProperty, now === Date.now];',
    [true, true, true, true],
  ],
  [
    'built-in objects',
    'const m = Math, { env } = process, c = console; return run(() => [m === Math, env === process.env, c === console]);',
    [true, true, true],
  ],
])('a function sees %s', async (_, text, expected) => {
  expect(await job(text)).toEqual(expected);
});

test('a variable that was not initialised is an error where it is used', async () => {
  const text = 'const r = await run(() => late); const late = 2;';
  await expect(job(text)).rejects.toThrow("Cannot access 'late' before initialization");
});

test('each unpack starts from the snapshot', async () => {
  const text = `let n = 0; const seen = []; class C { static made = 0 }
    export default async ({ pack, unpack }) => {
      const packed = pack(() => [++n, seen.push(1), ++C.made]);
      n = 50;
      seen.push(2);
      return [(await unpack(packed)).values[0](), (await unpack(packed)).values[0]()];
    };`;
  expect(await job(text)).toEqual([
    [1, 1, 1],
    [1, 1, 1],
  ]);
});

test('a revived function is the plain function, with nothing added to those it makes', async () => {
  const revived = await job('const k = 1; return (await ship((xs) => xs.map((x) => x + k)))[0];');
  expect(revived([1])).toEqual([2]);
  expect(String(revived)).toBe('(xs) => xs.map((x) => x + k)');
});
