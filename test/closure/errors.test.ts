import { expect, test } from 'vitest';
import { bundleJob } from '../../src/closure/bundle.ts';
import { bundle, job } from './harness.ts';

const failure = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );

test.each([
  ['new URL("a:b")', '`value`, which is a URL'],
  ['Promise.resolve()', '`value`, which is a Promise'],
  ['{ list: [1, new Map([["k", new WeakMap()]])] }', '`value.list[1].get("k")`, which is a WeakMap'],
  ['new Proxy({}, {})', '`value`, which is a Proxy'],
  ['(function* () {})()', '`value`, which is a Generator'],
  ['[1].values()', '`value`, which is an Array Iterator'],
  ['new (require("node:net").Socket)()', '`value`, which is a Socket'],
  [
    'new (class Bus extends require("node:events") {})()',
    "`value`, which is a Bus, whose base class is not the job's own",
  ],
  ['new (class { #lock = new WeakSet() })()', '`value.#private`, which is a WeakSet'],
  [
    'require("node:util").promisify(() => {})',
    "`value`, which is a function that was made outside the job's own files",
  ],
  ['new Function("return 1")', "`value`, which is a function that was made outside the job's own files"],
  ['new Uint8Array(new SharedArrayBuffer(1))', '`value`, which is a SharedArrayBuffer'],
  ['{ context }', '`value.context`, which cannot travel: it is the Context'],
  ['() => eval("1")', '`value`; the function `value` at job.ts:1 calls eval'],
])('%s is refused by name', async (expression, message) => {
  const error = await failure(job(`const value = ${expression};\nreturn pack(() => value);`));
  expect(error.name).toBe('CannotTravelError');
  expect(error.message).toContain(`the function at job.ts:2 uses ${message}`);
});

test("the error follows the calls, in the user's own names and files", async () => {
  const text = `import { send } from './lib/send.ts';\nconst link = 1;\nexport default ({ pack }) => pack(\n(x) => send(x + link));`;
  const others = { 'lib/send.ts': `let link = new URL('a:b');\n\nexport function send() { return link }` };
  await expect(job(text, others)).rejects.toThrow(
    'the function at job.ts:4 uses `send`; the function `send` at lib/send.ts:3 uses `link`, which is a URL.',
  );
});

test.each([
  [
    'a table that was filled later',
    'const held = new Map(); held.set(1, new URL("a:b"));',
    '`held.get(1)`, which is a URL',
  ],
  [
    'an initialiser that cannot travel',
    'let base = new URL("a:b"); const held = new URL(base);',
    'the code that sets up `held` at job.ts:1 uses `base`',
  ],
  ["a holder of the driver's objects", 'const held = Object.create(null);', '`held.context`, which cannot travel'],
])('%s is not made afresh', async (_, declarations, message) => {
  const text = `${declarations} export default ({ pack, context }) => { if (!Object.getPrototypeOf(held)) held.context = context; pack(() => held) };`;
  await expect(job(text)).rejects.toThrow(message);
});

test("a constant cannot keep one task's engine object", async () => {
  const text = `let total; const db = { lock: new WeakMap(), add: () => total };
    export default ({ run, counter }) => { total = counter(0); return run(() => db.add()) };`;
  await expect(job(text)).rejects.toThrow('cannot use this counter, which belongs to one task');
});

test('the context travels only to functions that read nothing but its shipped members', async () => {
  expect(await job('return run(() => [1].map(() => context.files));')).toEqual(['shipped']);
  for (const other of ['context', 'context.textFile', 'context.files = 1']) {
    await expect(job(`pack(() => context.files, () => ${other});`)).rejects.toThrow('`context`, which cannot travel');
  }
});

test('closures that share a variable from a parameter list are refused', async () => {
  const text = 'const f = (n, inc = () => n++) => [inc, () => n]; pack(...f(0));';
  await expect(job(text)).rejects.toThrow('shares `n` with another function');
});

test("errors lead to the user's line, in a task and in the driver", async () => {
  const text = `import { check } from './lib/check.ts';
    export default async ({ run, shipper, receiver }) => {
      const chain = { next: () => chain, mark: Error };
      const marked = chain
        .next()
        .mark();
      const inTask = (f) => run(f).catch((error) => receiver.locate(error));
      return [shipper.locate(marked), await inTask(() => check(1)), await inTask(() => {
        JSON.parse('{');
      })];
    };`;
  const others = {
    'lib/check.ts': 'interface Unused {\n}\nexport function check(x: number) {\n  throw new Error();\n}',
  };
  expect(await job(text, others)).toEqual(['job.ts:6', 'lib/check.ts:4', 'job.ts:9']);
});

test.each([
  ['export default () => {\n  let 1;\n}', /^job\.ts:2:7: Expected ";" but found "1"\.\n {4}let 1;\n {8}\^$/],
  ['import "./gone.ts"; export default 1', /^job\.ts:1:8: Could not resolve "\.\/gone\.ts"\. Check the path/],
  [
    'import "@a/b/c"; export default 1',
    /Could not resolve "@a\/b\/c"\. Install it beside the job: npm install @a\/b\n/,
  ],
  ['export const main = () => 1', /^job\.ts has no default export\. Write the job as/],
])('%j does not compile', async (text, message) => {
  await expect(bundle({ 'job.ts': text })).rejects.toThrow(message);
});

test.each([
  ['export default 5', "The job's default export is 5, not a function"],
  ['\nnull.x; export default () => 1', 'job.ts:2: TypeError: Cannot read properties of null'],
  ['import { nope } from "node:fs"; export default () => nope', 'job.ts:1: "node:fs" has no export named "nope"'],
  ['export default () => import(String(1))', '"1" is not in the job\'s bundle'],
])('%j does not run', async (text, message) => {
  await expect(job(text)).rejects.toThrow(message);
});

test('a missing job is wrong usage', async () => {
  await expect(bundleJob('absent.ts')).rejects.toMatchObject({
    name: 'UsageError',
    message: 'There is no job file at absent.ts.',
  });
});
