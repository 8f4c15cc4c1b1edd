import { readFileSync } from 'node:fs';
import { afterEach, expect, test } from 'vitest';
import { bundle, drive, job } from './harness.ts';

afterEach(() => {
  delete globalThis.happened;
});

const note = (what) => `(globalThis.happened ??= []).push('${what}')`;

const PACKAGES = {
  'node_modules/common/package.json': '{}',
  'node_modules/common/index.js': `${note('common')};
    exports.shout = (s) => s.toUpperCase();
    exports.text = { trim: (s) => s.trim() };
    exports.wrap = (f) => (x) => f(x) + '!';
    exports.defaults = { unit: 'm' };
    exports.setFormat = (f) => { exports.format = f; };
    exports.wipe = () => ${note('wipe')};
    exports.makeParser = (base) => ({ base, parse: (s) => parseInt(s, base) });
    exports.Client = class Client { get() { return require('node:path').basename(__dirname); } };`,
  'node_modules/modern/package.json': '{ "type": "module", "exports": { "import": "./main.js" } }',
  'node_modules/modern/main.js': `import { sep } from 'path'; export let count = 0; export const bump = () => ++count; export default () => sep + import.meta.url.slice(-7);`,
  'node_modules/slow/package.json': '{ "type": "module" }',
  'node_modules/slow/index.js': 'export const answer = await Promise.resolve(42);',
};

test("state in the job's other modules travels, with live bindings", async () => {
  const text = `import { count, bump } from './state.ts'; import * as state from './state.ts'; import data from './data.json';
    import legacy from './legacy.cjs';
    export default async ({ run }) => {
      bump(); data.n++; legacy.set(5);
      return run(() => [bump(), count, Object.entries(state)[1], data.n, legacy.get()]);
    };`;
  const others = {
    'state.ts': `${note('state')}; export let count = 0; export function bump() { return ++count }`,
    'data.json': '{ "n": 1 }',
    'legacy.cjs': `${note('legacy')}; let n = 0; module.exports = { set(to) { n = to }, get: () => n };`,
  };
  expect(await job(text, others)).toEqual([2, 2, ['count', 2], 2, 5]);
  expect(globalThis.happened).toEqual(['state', 'legacy']);
});

test('a task may import a module that the driver never loaded', async () => {
  const text = `return run(async () => [(await import('./lazy.ts')).twice(2), (await import('common')).shout('a'), require('node:os').EOL]);`;
  expect(await job(text, { ...PACKAGES, 'lazy.ts': 'const k = 2; export const twice = (x) => k * x;' })).toEqual([
    4,
    'A',
    '\n',
  ]);
});

test('packages and Node modules work inside functions and as operators', async () => {
  const text = `import common, { shout } from 'common'; import where, { count, bump } from 'modern'; import path from 'node:path';
    import * as fs from 'fs';
    export default async ({ run, ship }) => {
      const { promises } = fs, alias = common;
      const [a, b, c] = await ship(shout, common.text.trim, path.basename);
      return [a('a'), b(' b '), c('/x/c'), await run(() => [where(), bump(), count, promises === fs.promises, alias.shout === shout])];
    };`;
  expect(await job(text, PACKAGES)).toEqual(['A', 'b', 'c', ['/main.js', 1, 1, true, true]]);
});

test('a worker loads a package when a task needs it, and once', async () => {
  const text = `import { shout } from 'common';
    export default async ({ run }) => {
      await run(() => 1);
      ${note('needed')};
      await run(() => shout('a'));
      await run(() => shout('b'));
    };`;
  await job(text, PACKAGES);
  expect(globalThis.happened).toEqual(['common', 'needed', 'common']);
});

test("a package's settings are repeated in a worker, and no other statement is", async () => {
  const text = `import common, { wipe } from 'common';
    const digits = 1;
    common.defaults.unit = 'km';
    common.setFormat((n) => n.toFixed(digits));
    wipe();
    export default ({ run }) => run(() => common.format(2) + common.defaults.unit);`;
  expect(await job(text, PACKAGES)).toBe('2.0km');
  expect(globalThis.happened).toEqual(['common', 'wipe', 'common']);
});

test.each([
  'export default ({ run }) => { common.setFormat(String); return run(() => common.format(2)); };',
  "export default async function main({ run }) { if (run) common.defaults.unit = 'km'; else return; return run(() => common.format); }",
  "for (const unit of ['km']) common.defaults.unit = unit; export default ({ run }) => run(() => common.format);",
])("a package's setting that workers cannot repeat is an error: %s", async (text) => {
  await expect(job(`import common from 'common';\n${text}`, PACKAGES)).rejects.toThrow(
    'uses `common`; the code that sets up `common` at job.ts:2 runs only in the driver. Move it to the top level',
  );
});

test.each([
  ['no task uses the package', 'common.setFormat(String); return run(() => 2);'],
  ['it has not run', 'if (!run) common.setFormat(String); return run(() => common.defaults && 2);'],
  ['tasks make it too', 'const f = () => { common.setFormat(Number); return common.format(2); }; f(); return run(f);'],
  [
    "it may be about the job's own value",
    'const own = {}; common.setFormat(own); return run(() => common.defaults && 2);',
  ],
])('a setting inside a function is no error when %s', async (_, body) => {
  expect(await job(`import common from 'common'; export default ({ run }) => { ${body} };`, PACKAGES)).toBe(2);
});

test("a constant's own function may be used directly", async () => {
  const text = `import { makeParser } from 'common';
    const KEY = Symbol(), hex = makeParser(16), german = new Intl.Collator('de');
    const keyed = { [KEY]: 1, lock: new WeakSet() };
    export default async ({ run }) => {
      const { parse } = hex;
      return [await run(parse, 'ff'), await run(german.compare, 'ä', 'z'), await run(() => [hex.parse === parse, keyed[KEY]])];
    };`;
  expect(await job(text, PACKAGES)).toEqual([255, -1, [true, 1]]);
});

test('a large JSON file travels as the driver left it', async () => {
  const rows = JSON.stringify(Array.from({ length: 50_000 }, (_, id) => ({ id: -id })));
  const text = `import rows from './rows.json'; export default ({ run }) => (rows.pop(), run(() => rows.at(-1)));`;
  expect(await job(text, { 'rows.json': rows })).toEqual({ id: -49_998 });
});

test('a package may await while it loads', async () => {
  expect(await job(`import { answer } from 'slow'; export default ({ run }) => run(() => answer);`, PACKAGES)).toBe(42);
});

test('a module knows where its file is', async () => {
  const text = `import { here } from './lib/here.ts'; export default ({ run }) => run(() => [import.meta.url, ...here()]);`;
  const [url, directory, file] = await job(text, {
    'lib/here.ts': 'export const here = () => [__dirname, import.meta.filename];',
  });
  expect(url).toMatch(/^file:\/\/\/.*\/job\.ts$/);
  expect(readFileSync(file, 'utf8')).toContain('export const here');
  expect(file).toBe(`${directory}/here.ts`);
});

test('a constant that cannot travel is made once a worker, from its initialiser', async () => {
  const text = `import { Client, wrap } from 'common';
    const base = 'http://localhost/';
    const connect = (path) => (${note('connect')}, new URL(path, base));
    const url = connect('a');
    const { client, tag } = await Promise.resolve({ client: new Client(), tag: new URL('b', url) });
    const loud = wrap((s) => s + url.pathname);
    export default async ({ run }) => {
      url.pathname = '/changed';
      const alias = url;
      return [await run(() => [alias === url, url.href, client.get(), tag.href]), await run(loud, 'x')];
    };`;
  expect(await job(text, PACKAGES)).toEqual([[true, 'http://localhost/a', 'common', 'http://localhost/b'], 'x/a!']);
  expect(globalThis.happened.filter((what) => what === 'connect')).toHaveLength(2);
});

test("a constant's closures see later constants, and variables as they are at the action", async () => {
  const text = `let factor = 1;
    const first = { lock: new WeakSet(), get: () => second.href + factor + (first.lock instanceof WeakSet) };
    const second = new URL('a:b');
    export default async ({ run }) => [await run(() => first.get()), (factor++, await run(() => first.get()))];`;
  expect(await job(text)).toEqual(['a:b1true', 'a:b2true']);
});

test("instanceof holds for the job's classes in such a constant", async () => {
  const text = `class Refused extends Error {}
    class Db { #lock = new WeakMap(); query() { throw new Refused() } static has(db) { return #lock in db } }
    class Pool { static lock = new WeakSet(); static size = () => 2 }
    const db = new Db();
    export default ({ run }) => run(() => {
      try { db.query() } catch (error) { return [error instanceof Refused, db instanceof Db, db instanceof Refused, Db.has(db), Pool.size()] }
    });`;
  expect(await job(text)).toEqual([true, true, false, true, 2]);
});

test.each([
  [
    'CommonJS',
    'import lib from "./lib.cjs";',
    { 'lib.cjs': 'const url = new URL("a:b"); let n = 0; exports.set = () => n++; exports.get = () => url.href + n;' },
  ],
  [
    'lazily imported',
    'const lib = await import("./lib.ts");',
    { 'lib.ts': 'const url = new URL("a:b"); let n = 0; export const set = () => n++, get = () => url.href + n;' },
  ],
])('a %s module has constants too', async (_, load, others) => {
  expect(await job(`${load} export default ({ run }) => (lib.set(), run(() => lib.get()));`, others)).toBe('a:b1');
});

test('a constant that only an unused class needs is not made', async () => {
  await job(
    `const url = (${note('made')}, new URL('a:b')); class C { m() { return url } } export default ({ run }) => run(() => 1);`,
  );
  expect(globalThis.happened).toEqual(['made']);
});

test.each(['job.mts', 'job.js', 'job.mjs'])('%s is a job', async (name) => {
  const { bytes } = await bundle({
    [name]: `import common from 'common'; export default ({ run }) => run(common.shout, 'a');`,
    ...PACKAGES,
  });
  expect(await drive(bytes)).toBe('A');
});

test.each(['a 100% job #1 (é).ts', 'node_modules/jobs/job.ts'])('%s is a place for a job', async (path) => {
  const { bytes } = await bundle({
    [path]: '#!/usr/bin/env node\nexport default ({ shipper }) => shipper.locate(new Error());',
  });
  expect(await drive(bytes)).toBe(`${path.split('/').at(-1)}:2`);
});

test('a bundle does not depend on where the job lies', async () => {
  const files = {
    'job.ts': `import { shout } from 'common'; export default () => shout;`,
    'node_modules/common/index.js': 'exports.shout = 1;',
  };
  expect((await bundle(files)).hash).toBe((await bundle(files)).hash);
});
