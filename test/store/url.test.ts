import { expect, test } from 'vitest';
import { ArgumentError } from '../../src/errors.ts';
import { baseName, joinUrl, parentUrl, toStoreUrl } from '../../src/store/url.ts';

test.each([
  ['data/../a b%20[1],c:d?#.txt', '/cwd/a b%20[1],c:d?#.txt'],
  ['s3:name', '/cwd/s3:name'],
  ['/out/', '/out'],
  ['file:///a%20b/', '/a%20b'],
  ['file:/a', '/a'],
  ['file://localhost/a', '/a'],
  ['S3A://bucket/a//b/../c+d?/', 's3://bucket/a//b/../c+d?'],
  ['s3n://bucket/', 's3://bucket'],
  ['hdfs://name/a//c/../b/.', 'hdfs://name/a/b'],
  ['hdfs://name/', 'hdfs://name'],
  ['swebhdfs://host:9871/a#b', 'swebhdfs://host:9871/a#b'],
])('%s is %s', (path, url) => {
  expect(toStoreUrl(path, '/cwd')).toBe(url);
});

test.each(['', 'a\0b', 'gs://bucket/a', 's3:///key', 'hdfs:///a', 'file://relative/a'])('%j is refused', (path) => {
  expect(() => toStoreUrl(path, '/cwd')).toThrow(ArgumentError);
});

test.each([
  ['/a/b', '/a', 'b'],
  ['/a', '/', 'a'],
  ['s3://bucket/a', 's3://bucket', 'a'],
])('%s is %s and %s', (url, parent, name) => {
  expect([parentUrl(url), baseName(url), joinUrl(parent, name)]).toEqual([parent, name, url]);
});

test.each(['/', 's3://bucket'])('the root %s has no name and is its own parent', (root) => {
  expect([parentUrl(root), baseName(root)]).toEqual([root, '']);
});
