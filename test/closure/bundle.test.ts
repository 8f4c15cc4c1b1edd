import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BundleCache } from '../../src/closure/bundle-cache.ts';
import { fanfold, jsonOf, ROOT, runJobText, scratchProject } from '../support/cli.ts';
import { drive, writeFiles } from './harness.ts';

const VERSION_1 = readFileSync(new URL('fixtures/version-1.bundle', import.meta.url));

test('a bundle of version 1 still runs', async () => {
  expect(await drive(VERSION_1)).toEqual(['A!', 7, 2, 'a:b', 'base', 3]);
});

test.each([
  [
    Buffer.from(VERSION_1.toString().replace('bundle 1', 'bundle 2')),
    'has format version 2, and this Fanfold reads version 1',
  ],
  [VERSION_1.subarray(0, -1), 'is incomplete'],
  [Buffer.from('export default 1\n'), 'not a Fanfold job bundle'],
])('any other bytes are refused: %#', async (bytes, message) => {
  await expect(drive(bytes)).rejects.toThrow(message);
});

test.each([
  ['nothing', {}, true],
  ['the job', { 'jobs/job.ts': 'b' }, false],
  ['the compiler', { compiler: 'b' }, false],
  ['a tsconfig above the job', { 'tsconfig.json': '{}' }, false],
])('a cached bundle is dropped by a change to %s', (_, change, isKept) => {
  const directory = writeFiles({ 'jobs/job.ts': 'a', compiler: 'a' });
  const open = () => new BundleCache(join(directory, 'jobs/job.ts'), join(directory, 'compiler'));
  open().write(Buffer.from('bundle'));
  writeFiles(change, directory);
  expect(open().read()?.toString()).toBe(isKept ? 'bundle' : undefined);
});

test('a run sees a change to a module that the job imports', async () => {
  const cwd = scratchProject({
    'job.ts': "import n from './n.ts'; export default () => n;",
    'n.ts': 'export default 1',
  });
  expect(jsonOf(await fanfold(['run', 'job.ts'], { cwd }))).toBe(1);
  writeFileSync(join(cwd, 'n.ts'), 'export default 2');
  expect(jsonOf(await fanfold(['run', 'job.ts'], { cwd }))).toBe(2);
});

test("the manual's job gives what it shows", async () => {
  const [, job, result] = /```ts\n(.*?)```\s*```json\n(.*?)```/s.exec(
    readFileSync(join(ROOT, 'docs/functions.md'), 'utf8'),
  );
  expect(jsonOf(await runJobText(job))).toEqual(JSON.parse(result));
});

test('a warm worker leaks nothing from task to task', async () => {
  const job = `let calls = 0; const seen = []; class Cell { static made = 0; n = ++Cell.made }
    export default async (sc) => {
      const table = sc.broadcast(Array.from({ length: 10_000 }, () => 0));
      const rows = await sc.range(0, 3, 1, 3).map(() => [++calls, seen.push(1), new Cell().n, ++table.value[0]]).collect();
      return [calls, rows];
    };`;
  expect(jsonOf(await runJobText(job, ['--workers', '1']))).toEqual([0, Array(3).fill([1, 1, 1, 1])]);
});
