import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { wholeFilesSource } from '../../src/format/file-source.ts';
import { binarySource, textSource, wholeTextSource } from '../../src/format/sources.ts';
import { planSplits } from '../../src/format/splits.ts';
import { directoryOf, driver, fileOf, readAll, readPartitions, readSplit } from './harness.ts';

const lines = (path, options?) => readAll(textSource('textFile', path, options));
/** Each file holds its own name. */
const tree = (...names) => directoryOf(Object.fromEntries(names.map((name) => [name, name])));

describe('paths', () => {
  const root = tree(
    'a1.txt',
    'a2.txt',
    'b1.log',
    '_SUCCESS',
    '.a3.txt',
    'x/c.txt',
    'x/y/d.txt',
    'z/e.txt',
    '_tmp/f.txt',
  );

  test.each([
    ['a?.txt', ['a1.txt', 'a2.txt']],
    ['*.txt', ['a1.txt', 'a2.txt']],
    ['[ab]1.*', ['a1.txt', 'b1.log']],
    ['[!a]1.*', ['b1.log']],
    ['a[2-9].txt', ['a2.txt']],
    ['{a2,b1}.{txt,log}', ['a2.txt', 'b1.log']],
    ['{x/y,z}/*', ['x/y/d.txt', 'z/e.txt']],
    ['*/*.txt', ['x/c.txt', 'z/e.txt']],
    ['z*', ['z/e.txt']],
    ['**/d.txt', ['x/y/d.txt']],
    ['**', ['a1.txt', 'a2.txt', 'b1.log', 'x/c.txt', 'x/y/d.txt', 'z/e.txt']],
    ['z/', ['z/e.txt']],
    ['_SUCCESS', ['_SUCCESS']],
  ])('%s', async (pattern, expected) => {
    expect(await lines(join(root, pattern))).toEqual(expected);
  });

  test('an array is read in its own order, repeats included', async () => {
    const paths = [`${root}/z`, `file://${root}/a1.txt`, `${root}/z`];
    expect(await lines(paths)).toEqual(['z/e.txt', 'a1.txt', 'z/e.txt']);
  });

  test.each(['a,b', 'a b', '12:30', 'r[1]', '100%25', '{a,b}', '(1)+|$', 'é\\x', '[z-a]', '{'])(
    '%s is a name',
    async (name) => {
      const directory = tree(`${name}.txt`, `${name}/in.txt`, 'r1.txt', 'r1/in.txt', 'a.txt');
      expect(await lines(`${directory}/${name}.txt`)).toEqual([`${name}.txt`]);
      expect(await lines(`${directory}/${name}/*.txt`)).toEqual([`${name}/in.txt`]);
      expect(await lines(`${directory}/${name}.*`)).toEqual([`${name}.txt`]);
    },
  );

  test('a path that matches nothing is an error, even beside one that does', async () => {
    await expect(lines([`${root}/z`, `${root}/gone`])).rejects.toThrow(`${root}/gone does not exist`);
    await expect(lines(`${root}/*.csv`)).rejects.toThrow(`No input file matches ${root}/*.csv`);
  });

  test('a directory inside an input is never passed over silently', async () => {
    await expect(lines(`${root}/x`)).rejects.toThrow(`holds the directory y. Use ${root}/x/**`);
  });

  test('the output of an empty save is an empty input', async () => {
    expect(await lines(tree('_SUCCESS'))).toEqual([]);
  });

  test.each([
    [[], undefined, /path must be a file/],
    ['a', 0, /minPartitions must be a whole number above 0, not 0/],
    ['a', { delimeter: ';' }, /no option "delimeter"/],
    ['a', { onError: 'ignore' }, /one of 'fail', 'skip'/],
  ])('refuses %j with %j at once', (path, options, message) => {
    expect(() => textSource('textFile', path, options)).toThrow(message);
  });
});

describe('splits', () => {
  const MIB = 1 << 20;
  const plan = (sizes, minPartitions, splittable = true) =>
    planSplits(
      sizes.map((size, index) => ({ url: `/${index}`, size, version: '' })),
      minPartitions,
      () => splittable,
    );

  test.each([
    ['eight equal files', Array(8).fill(25 * MIB), 8, 8],
    ['a handful of small files', [10, 20, 0, 30, 15], 2, 5],
    ['one file', [1001], 4, 4],
    ['a file within the slop', [140 * MIB], 1, 1],
    ['a large file', [1024 * MIB], 2, 8],
    ['more partitions than are packed', [1000 * MIB], 200, 200],
  ])('%s', (_, sizes, minPartitions, expected) => {
    expect(plan(sizes, minPartitions)).toHaveLength(expected);
  });

  test('a file that cannot be split stays whole', () => {
    expect(plan([1024 * MIB], 8, false)).toHaveLength(1);
  });

  test('thousands of small files make few partitions, in order', () => {
    const packs = plan(Array(5000).fill(100), 2);
    expect(packs.length).toBeLessThan(16);
    expect(packs.flat().map((piece) => piece.url)).toEqual(Array.from({ length: 5000 }, (_, index) => `/${index}`));
    expect(plan(Array(5000).fill(100), 40).length).toBeGreaterThanOrEqual(40);
  });

  test('packed files are each read with their own codec', async () => {
    const numbers = Array.from({ length: 300 }, (_, index) => String(1000 + index));
    const files = numbers.map((number, index) => (index % 3 ? [number, number] : [`${number}.gz`, gzipSync(number)]));
    const partitions = await readPartitions(
      textSource('textFile', directoryOf({ ...Object.fromEntries(files), 0: '' }), 2),
    );
    expect(partitions.length).toBeLessThan(16);
    expect(partitions.flat()).toEqual(numbers);
  });

  test('named files can be read as exactly one partition each', async () => {
    const urls = [fileOf('b\n'.repeat(3)), fileOf(''), fileOf('a')];
    expect(await readPartitions(wholeFilesSource('text', urls, {}))).toEqual([['b', 'b', 'b'], [], ['a']]);
  });
});

describe.each([
  ['small', 'line\n'],
  ['large', 'line\n'.repeat(500_000)],
])('a %s input that changes after it was listed', (_, content) => {
  test.each([
    ['grows', (path) => appendFileSync(path, 'more\n')],
    ['shrinks', (path) => writeFileSync(path, 'l')],
    ['goes', (path) => rmSync(path)],
  ])('fails when it %s', async (_, change) => {
    const path = fileOf(content);
    const [split] = await textSource('textFile', path, 1).plan(driver);
    change(path);
    await expect(readSplit(split)).rejects.toMatchObject({
      name: 'InputError',
      message: expect.stringContaining(`${path} changed`),
    });
  });
});

describe('whole files', () => {
  const directory = directoryOf({ a: '\ufeffone\r\ntwo\n', 'b.gz': gzipSync('packed'), c: '' });

  test('wholeTextFiles keeps line breaks, and decompresses', async () => {
    expect(await readAll(wholeTextSource('wholeTextFiles', directory, 9))).toEqual([
      [`${directory}/a`, 'one\r\ntwo\n'],
      [`${directory}/b.gz`, 'packed'],
      [`${directory}/c`, ''],
    ]);
  });

  test('binaryFiles gives the bytes as stored', async () => {
    const [, packed, empty] = await readAll(binarySource('binaryFiles', directory, undefined));
    expect(packed).toEqual([`${directory}/b.gz`, new Uint8Array(gzipSync('packed'))]);
    expect(empty).toEqual([`${directory}/c`, new Uint8Array()]);
  });

  test.each([wholeTextSource, binarySource])('a file past the limit is refused', async (source) => {
    await expect(readAll(source('read', directory, { maxRecordBytes: 7 }))).rejects.toThrow(
      /\/a: the file is longer than/,
    );
  });

  test('invalid bytes are reported with their line', async () => {
    const path = fileOf(Buffer.from('a\nb\xe9\nc', 'latin1'));
    await expect(readAll(wholeTextSource('read', path, 1))).rejects.toThrow(
      `${path}, line 2: the bytes are not valid UTF-8`,
    );
  });
});
