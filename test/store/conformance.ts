import { randomBytes, randomUUID } from 'node:crypto';
import { beforeEach, describe, expect, test } from 'vitest';
import { InputError, OutputError } from '../../src/errors.ts';
import { NotFoundError, type OutputClaim, type Store } from '../../src/store/store.ts';
import { baseName, joinUrl } from '../../src/store/url.ts';

export interface StoreUnderTest {
  store: Store;
  /** A directory under which the suite may write. */
  root: string;
  /** HDFS allows no colon in a name. */
  refusesColons?: boolean;
}

const bytesOf = (text: string) => Buffer.from(text);
const textOf = (bytes: Uint8Array) => Buffer.from(bytes).toString();

export function claimOf(directory: string, overwrite = false): OutputClaim {
  return { directory, owner: randomUUID(), overwrite };
}

export async function stage(store: Store, claim: OutputClaim, name: string, text: string, attempt = 'a0') {
  const upload = await store.stageOutput(claim, name, attempt);
  await upload.write(bytesOf(text));
  return upload.finish();
}

/** Claims the directory and stages these files in it. */
export async function stageAll(store: Store, claim: OutputClaim, files: Record<string, string>) {
  await store.claimOutput(claim);
  return Promise.all(Object.entries(files).map(([name, text]) => stage(store, claim, name, text)));
}

export async function save(store: Store, claim: OutputClaim, files: Record<string, string>) {
  await store.commitOutput(claim, await stageAll(store, claim, files));
}

/** Every file below a directory with its text, hidden ones too. An empty directory shows as `name/`. */
export async function treeOf(store: Store, directory: string): Promise<Record<string, string>> {
  const tree: Record<string, string> = {};
  const listing = await store.list(directory);
  for (const { url } of listing?.files ?? []) tree[baseName(url)] = textOf(await store.get(url));
  for (const url of listing?.directories ?? []) {
    const below = Object.entries(await treeOf(store, url));
    for (const [name, text] of below.length > 0 ? below : [['', '']]) tree[`${baseName(url)}/${name}`] = text;
  }
  return tree;
}

/** What every store must do. `open` is called before each test. */
export function describeStore(title: string, open: () => StoreUnderTest | Promise<StoreUnderTest>) {
  let store: Store;
  let root: string;
  let refusesColons: boolean | undefined;
  const at = (...names: string[]) => joinUrl(root, ...names);

  describe(title, () => {
    beforeEach(async () => {
      ({ store, root, refusesColons } = await open());
      root = joinUrl(root, randomUUID());
    });

    describe('objects', () => {
      test('put replaces, and get gives the bytes back', async () => {
        await store.put(at('a', 'b'), bytesOf('first'));
        await store.put(at('a', 'b'), bytesOf('second'));
        expect(await treeOf(store, root)).toEqual({ 'a/b': 'second' });
      });

      test('what is missing is told apart', async () => {
        await store.put(at('dir', 'file'), bytesOf('x'));
        await expect(store.get(at('none'))).rejects.toEqual(new NotFoundError(at('none')));
        await expect(store.get(at('dir'))).rejects.toThrow(NotFoundError);
        await expect(store.read({ url: at('none'), start: 0, end: 1 })).rejects.toThrow(NotFoundError);
        expect(await store.stat(at('none'))).toBeUndefined();
        expect(await store.stat(at('dir'))).toBeUndefined();
        expect(await store.list(at('none'))).toBeUndefined();
        expect(await store.list(at('dir', 'file'))).toBeUndefined();
        await store.remove(at('none'));
      });

      test.each([
        ['0123456789', 2, 5, '234'],
        ['0123456789', 7, 99, '789'],
        ['0123456789', 10, 12, ''],
        ['0123456789', 50, 60, ''],
        ['0123456789', 4, 4, ''],
        ['', 0, 10, ''],
      ])('of %j, bytes %i to %i are %j', async (content, start, end, expected) => {
        await store.put(at('f'), bytesOf(content));
        expect(textOf(await store.read({ url: at('f'), start, end }))).toBe(expected);
      });

      test('a read notices another version', async () => {
        await store.put(at('f'), bytesOf('before'));
        const entry = await store.stat(at('f'));
        expect((await store.list(root))?.files).toEqual([{ url: at('f'), size: 6, version: entry?.version }]);
        const range = { url: at('f'), start: 3, end: 6, version: entry?.version };
        expect(textOf(await store.read(range))).toBe('ore');
        for (const changed of ['BEFORE', 'b']) {
          await store.put(at('f'), bytesOf(changed));
          await expect(store.read(range)).rejects.toThrow(InputError);
        }
      });

      test('one of many racing putIfAbsent calls wins', async () => {
        const texts = ['0', '1', '2', '3', '4', '5'];
        const won = await Promise.all(texts.map((text) => store.putIfAbsent(at('lock'), bytesOf(text))));
        expect(won.filter(Boolean)).toHaveLength(1);
        expect(await store.putIfAbsent(at('lock'), bytesOf('late'))).toBe(false);
        expect(await treeOf(store, root)).toEqual({ lock: texts[won.indexOf(true)] });
      });

      test('any character is just part of a name, and listings are sorted', async () => {
        const names = ['a b', 'a+b', 'a%20b', 'a,b', 'a[1]', 'a#?&=;', 'a*', "a'<>", 'ünï', '日本', '😀', 'ｚ'];
        if (!refusesColons) names.push('a:b');
        await Promise.all(names.map((name) => store.put(at('d +%', name), bytesOf(name))));
        expect(await treeOf(store, root)).toEqual(Object.fromEntries(names.map((name) => [`d +%/${name}`, name])));
        expect((await store.list(at('d +%')))?.files.map(({ url }) => baseName(url))).toEqual(names.sort());
        await store.remove(at('d +%'));
        expect(await treeOf(store, root)).toEqual({});
      });

      test('remove takes a file or a tree, and spares names that only start alike', async () => {
        for (const name of ['d/x', 'd/e/y', 'd2/z', 'd.txt', 'f', 'f2']) await store.put(at(name), bytesOf(''));
        await store.remove(at('d'));
        await store.remove(at('f'));
        expect(await treeOf(store, root)).toEqual({ 'd2/z': '', 'd.txt': '', f2: '' });
      });

      test('an upload appears whole on finish, though its buffer is reused', async () => {
        const content = randomBytes(9_000_000);
        const reused = Buffer.alloc(1_000_000);
        const upload = await store.upload(at('big'));
        for (let start = 0; start < content.length; start += reused.length) {
          content.copy(reused, 0, start);
          await upload.write(reused);
        }
        expect(await store.stat(at('big'))).toBeUndefined();
        await upload.finish();
        expect(content.equals(await store.get(at('big')))).toBe(true);
      });

      test('an aborted upload leaves nothing, and an empty one an empty file', async () => {
        const aborted = await store.upload(at('aborted'));
        await aborted.write(bytesOf('x'));
        await aborted.abort();
        await (await store.upload(at('empty'))).finish();
        expect(await treeOf(store, root)).toEqual({ empty: '' });
      });
    });

    describe('output', () => {
      const saved = (files: Record<string, string>) =>
        Object.fromEntries(Object.entries({ ...files, _SUCCESS: '' }).map(([name, text]) => [`out/${name}`, text]));

      test('only the winners appear, and only at the commit', async () => {
        const claim = claimOf(at('out'));
        const winners = await stageAll(store, claim, { 'part-0': 'won', 'part-1': '', 'k=a b/part-2': 'deep' });
        await store.claimOutput(claim);
        await stage(store, claim, 'part-0', 'lost', 'a1');
        expect(winners.map(({ size }) => size)).toEqual([3, 0, 4]);
        expect(await store.list(at('out'))).toBeUndefined();
        await store.commitOutput(claim, winners);
        expect(await treeOf(store, root)).toEqual(saved({ 'part-0': 'won', 'part-1': '', 'k=a b/part-2': 'deep' }));
      });

      test('attempts that outlive the commit leave no trace', async () => {
        const claim = claimOf(at('out'));
        const winners = await stageAll(store, claim, { p: 'won' });
        const running = await store.stageOutput(claim, 'p', 'a1');
        await running.write(bytesOf('slow'));
        await store.commitOutput(claim, winners);
        await Promise.allSettled([running.finish(), stage(store, claim, 'p', 'late', 'a2')]);
        expect(await treeOf(store, root)).toEqual(saved({ p: 'won' }));
      });

      test('a save of no files is only its marker', async () => {
        await save(store, claimOf(at('out')), {});
        expect(await treeOf(store, root)).toEqual(saved({}));
      });

      test.each(['out', 'out/file'])(
        'an existing %s is refused without overwrite, and replaced with it',
        async (name) => {
          await store.put(at(name), bytesOf('old'));
          await expect(store.claimOutput(claimOf(at('out')))).rejects.toThrow(/already exists.*overwrite/);
          expect(await treeOf(store, root)).toEqual({ [name]: 'old' });
          await save(store, claimOf(at('out'), true), { p: 'new' });
          expect(await treeOf(store, root)).toEqual(saved({ p: 'new' }));
        },
      );

      test('an overwrite leaves the old files readable until its commit', async () => {
        await save(store, claimOf(at('out')), { p: 'old', q: 'old', 'sub/r': 'old' });
        const { version } = (await store.stat(at('out', 'p'))) ?? {};
        const claim = claimOf(at('out'), true);
        const files = await stageAll(store, claim, { p: 'new' });
        expect(textOf(await store.read({ url: at('out', 'p'), start: 0, end: 3, version }))).toBe('old');
        await store.commitOutput(claim, files);
        expect(await treeOf(store, root)).toEqual(saved({ p: 'new' }));
      });

      test('an aborted save leaves nothing, and an aborted overwrite the old data', async () => {
        const failed = claimOf(at('out'));
        await stageAll(store, failed, { p: 'half' });
        await store.abortOutput(failed);
        expect(await treeOf(store, root)).toEqual({});

        await save(store, claimOf(at('out')), { p: 'old' });
        const overwrite = claimOf(at('out'), true);
        await stageAll(store, overwrite, { p: 'new' });
        await store.abortOutput(overwrite);
        await store.abortOutput(overwrite);
        expect(await treeOf(store, root)).toEqual(saved({ p: 'old' }));
      });

      test('a commit whose staged files are gone fails and keeps the old data', async () => {
        await save(store, claimOf(at('out')), { p: 'old' });
        const claim = claimOf(at('out'), true);
        const files = await stageAll(store, claim, { p: 'new' });
        await store.abortOutput(claim);
        await store.claimOutput(claim);
        await expect(store.commitOutput(claim, files)).rejects.toThrow(OutputError);
        await store.abortOutput(claim);
        expect(await treeOf(store, root)).toEqual(saved({ p: 'old' }));
      });

      test.each([false, true])(
        'a commit can be repeated, and no abort undoes it (overwrite: %s)',
        async (overwrite) => {
          const claim = claimOf(at('out'), overwrite);
          const files = await stageAll(store, claim, { p: '1', q: '2' });
          await store.commitOutput(claim, files);
          await store.commitOutput(claim, files);
          await store.abortOutput(claim);
          expect(await treeOf(store, root)).toEqual(saved({ p: '1', q: '2' }));
        },
      );

      test.each([false, true])('two jobs that save to one path do not mix (overwrite: %s)', async (overwrite) => {
        const contents = [
          { p: 'a', q: 'a', onlyA: 'a' },
          { p: 'b', q: 'b', onlyB: 'b' },
        ];
        const claims = contents.map(() => claimOf(at('out'), overwrite));
        const staged = await Promise.all(claims.map((claim, job) => stageAll(store, claim, contents[job])));
        const ends = await Promise.allSettled(claims.map((claim, job) => store.commitOutput(claim, staged[job])));
        for (const [job, end] of ends.entries()) {
          if (end.status === 'fulfilled') continue;
          expect(end.reason).toBeInstanceOf(OutputError);
          await store.abortOutput(claims[job]);
        }
        const succeeded = contents.filter((_, job) => ends[job].status === 'fulfilled');
        if (!overwrite) expect(succeeded).toHaveLength(1);
        expect(succeeded.map(saved)).toContainEqual(await treeOf(store, root));
      });

      test('a job that crashed neither blocks the path nor leaves files, and cannot commit later', async () => {
        const crashed = claimOf(at('out'));
        const files = await stageAll(store, crashed, { p: 'one' });
        await save(store, claimOf(at('out')), { p: 'two' });
        expect(await treeOf(store, root)).toEqual(saved({ p: 'two' }));
        await expect(store.commitOutput(crashed, files)).rejects.toThrow(OutputError);
      });

      test('names that leave the directory or clash are refused', async () => {
        const claim = claimOf(at('out'));
        const [file] = await stageAll(store, claim, { p: 'x' });
        for (const name of ['../p', '/p', '', '_SUCCESS']) {
          await expect(stage(store, claim, name, 'x')).rejects.toThrow(OutputError);
        }
        const twin = await stage(store, claim, 'p', 'y', 'a1');
        await expect(store.commitOutput(claim, [file, twin])).rejects.toThrow(/both named p/);
      });
    });
  });
}
