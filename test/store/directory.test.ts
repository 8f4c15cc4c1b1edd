import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { InputError, LimitError } from '../../src/errors.ts';
import { localFileSystem } from '../../src/store/directory-store.ts';
import { RenameCommit } from '../../src/store/rename-commit.ts';
import { StoreRouter } from '../../src/store/router.ts';
import { NotFoundError } from '../../src/store/store.ts';
import { scratchProject } from '../support/cli.ts';
import { claimOf, describeStore, save, stageAll, treeOf } from './conformance.ts';

const store = new StoreRouter();
const OLD = { 'out/p': 'old', 'out/stale': 'old' };
const NEW = { 'out/p': 'new', 'out/q': 'new', 'out/_SUCCESS': '' };

afterEach(() => vi.restoreAllMocks());

describeStore('a directory', () => ({ store, root: scratchProject() }));

/** Starts an overwrite whose process dies after `steps` file system calls. Undefined when it needs fewer. */
async function crashedOverwrite(steps: number) {
  const root = scratchProject(OLD);
  const claim = claimOf(join(root, 'out'), true);
  const files = await stageAll(store, claim, { p: 'new', q: 'new' });
  let left = steps;
  const dying = new Proxy(localFileSystem(), {
    get: (calls, name) => (left-- > 0 ? calls[name] : () => Promise.reject(new Error('crashed'))),
  });
  const [end] = await Promise.allSettled([new RenameCommit(dying).commit(claim, files)]);
  return end.status === 'rejected' ? { root, claim, files } : undefined;
}

test.each(['repeated', 'aborted'])('a commit that crashes at any step can be %s', async (how) => {
  let steps = 0;
  for (let crashed = await crashedOverwrite(0); crashed; crashed = await crashedOverwrite(++steps)) {
    const { root, claim, files } = crashed;
    await (how === 'repeated' ? store.commitOutput(claim, files) : store.abortOutput(claim));
    expect(how === 'repeated' ? [NEW] : [OLD, NEW]).toContainEqual(await treeOf(store, root));
  }
  expect(steps).toBeGreaterThan(10);
});

test('a full disk is a LimitError that leaves the old file', async () => {
  const root = scratchProject({ file: 'old' });
  vi.spyOn(fs, 'writeSync').mockImplementationOnce(() => {
    throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC', syscall: 'write' });
  });
  const error = await store.put(join(root, 'file'), Buffer.from('new')).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(LimitError);
  expect(error.message).toContain(`The disk is full: cannot write ${root}/file`);
  expect([fs.readdirSync(root), await treeOf(store, root)]).toEqual([['file'], { file: 'old' }]);
});

test('a save below a file says so', async () => {
  const claim = claimOf(join(scratchProject({ file: '' }), 'file', 'out'));
  await expect(store.claimOutput(claim)).rejects.toThrow(/Cannot write .*file\/out: a part of the path is a file/);
});

test('an overwrite through a link replaces what the link points to', async () => {
  const root = scratchProject({ 'disk/out/p': 'old' });
  fs.symlinkSync('disk/out', join(root, 'link'));
  await save(store, claimOf(join(root, 'link'), true), { p: 'new', q: 'new' });
  expect([fs.readlinkSync(join(root, 'link')), await treeOf(store, join(root, 'disk'))]).toEqual(['disk/out', NEW]);
});

test('no overwrite takes the working directory with it', async () => {
  const root = scratchProject({ 'project/job.ts': '' });
  vi.spyOn(process, 'cwd').mockReturnValue(join(root, 'project'));
  await expect(store.claimOutput(claimOf(root, true))).rejects.toThrow(/Will not overwrite/);
});

test('a dangling link and a pipe do not read as empty files', async () => {
  const root = scratchProject();
  fs.symlinkSync('nowhere', join(root, 'link'));
  execFileSync('mkfifo', [join(root, 'pipe')]);
  await expect(treeOf(store, root)).rejects.toThrow(NotFoundError);
  await expect(store.stat(join(root, 'pipe'))).rejects.toThrow(InputError);
});

test('requests are counted as S3 would bill them', async () => {
  const counted = new StoreRouter();
  const root = scratchProject(Object.fromEntries(Array.from({ length: 1001 }, (_, name) => [name, ''])));
  await counted.list(root);
  await counted.put(join(root, 'small'), Buffer.alloc(1));
  await counted.put(join(root, 'two parts'), Buffer.alloc(9 * 2 ** 20));
  await counted.stat(join(root, 'small'));
  await counted.get(join(root, 'small'));
  expect(counted.requests).toEqual({ list: 2, put: 1 + 4, get: 2 });
});
