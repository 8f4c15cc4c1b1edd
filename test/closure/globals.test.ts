import { expect, test } from 'vitest';
import { fanfold, jsonOf, runJobText, scratchProject } from '../support/cli.ts';

const ONE_WORKER = ['--workers', '1'];

test('what the driver sets on globals and built-ins reaches tasks, and is undone after each', async () => {
  const job = `import { createHash } from 'node:crypto';
  const scope = globalThis as any;
  scope.ALGORITHM = 'md5';
  const hash = createHash(ALGORITHM);
  class Unit { name = 'km'; }
  Object.assign(globalThis, { seen: [], unit: new Unit() });
  Date.prototype.toJSON = function () { return +this; };
  Object.defineProperty(Array.prototype, 'last', { get() { return this.at(-1); } });
  export default async (sc) => {
    const inTasks = (f) => sc.range(0, 2, 1, 2).map(f).collect();
    new TextDecoder().decode(crypto.getRandomValues(new Uint8Array(1)));
    Math.random = () => 4;
    scope.rate = 3;
    const set = await inTasks((n) =>
      [rate, seen.push(n), unit instanceof Unit, JSON.stringify(new Date(n)), [n].last, Math.random(), hash.copy().digest().length]);
    delete scope.rate;
    return [set, await inTasks(() => typeof rate)];
  };`;
  expect(jsonOf(await runJobText(job, ONE_WORKER))).toEqual([
    [
      [3, 1, true, '0', 0, 4, 16],
      [3, 1, true, '1', 1, 4, 16],
    ],
    ['undefined', 'undefined'],
  ]);
});

test('a global that cannot travel is an error that names it', async () => {
  const job = `export default (sc) => {
    globalThis.home = new URL('file:///');
    return sc.range(0, 1).map(() => String(globalThis.home)).collect();
  };`;
  const { status, stderr } = await runJobText(job, ONE_WORKER);
  expect(status).toBe(1);
  expect(stderr).toMatch(/globalThis\.home cannot be sent to tasks: .* is an? URL/);
});

test("a package's globals are left to each worker's copy of it", async () => {
  const cwd = scratchProject({
    'node_modules/shim/index.js': `globalThis.home = new URL('file:///');
      exports.touch = () => (globalThis.registry ??= new WeakMap()) && 1;`,
    'job.ts': `import { touch } from 'shim';
      export default (sc) => sc.range(0, touch()).map(() => touch() + home.href).collect();`,
  });
  expect(jsonOf(await fanfold(['run', 'job.ts'], { cwd }))).toEqual(['1file:///']);
});
