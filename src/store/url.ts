import { posix, resolve } from 'node:path';
import { ArgumentError } from '../errors.ts';

export type StoreKind = 'local' | 's3' | 'hdfs';

const REMOTE_URL = /^([a-z][a-z0-9+.-]*):\/\/([^/]*)(.*)$/is;
const FILE_URL = /^file:(?:\/\/(?:localhost)?(?=\/)|(?=\/(?!\/)))(.*)$/is;
const S3_SCHEMES = ['s3', 's3a', 's3n'];
const HDFS_SCHEMES = ['hdfs', 'webhdfs', 'swebhdfs'];

/** Turns a user's path into a store URL. As in Hadoop nothing is percent-decoded: any character is part of a name. */
export function toStoreUrl(path: string, cwd: string): string {
  if (path === '' || path.includes('\0')) throw new ArgumentError(`${JSON.stringify(path)} is not a path`);
  const local = FILE_URL.exec(path)?.[1];
  if (local !== undefined) return resolve(local);
  const remote = REMOTE_URL.exec(path);
  if (!remote) return resolve(cwd, path);

  const [, written, host, rest] = remote;
  const scheme = written.toLowerCase();
  const tail = rest.replace(/\/+$/, '');
  if (S3_SCHEMES.includes(scheme)) {
    if (host === '') throw new ArgumentError(`${path} names no bucket: write s3://bucket/key`);
    return `s3://${host}${tail}`;
  }
  if (HDFS_SCHEMES.includes(scheme)) {
    if (host === '') throw new ArgumentError(`${path} names no NameNode: write ${scheme}://host:port/path`);
    return `${scheme}://${host}${posix.resolve('/', tail).replace(/\/$/, '')}`;
  }
  if (scheme === 'file') throw new ArgumentError(`${path} is not an absolute path: write file:///directory/name`);
  throw new ArgumentError(`Cannot reach ${path}: a path is plain, file://, s3://, hdfs://, webhdfs:// or swebhdfs://`);
}

export function isLocalUrl(url: string): boolean {
  return url.startsWith('/');
}

export function storeKindOf(url: string): StoreKind {
  if (isLocalUrl(url)) return 'local';
  const scheme = REMOTE_URL.exec(url)?.[1] ?? '';
  if (scheme === 's3') return 's3';
  if (HDFS_SCHEMES.includes(scheme)) return 'hdfs';
  throw new ArgumentError(`${url} is neither an absolute path nor an s3:// or hdfs:// URL`);
}

/** `root` is `scheme://host`, or empty for a local path. `path` starts with a slash, or is empty at a remote root. */
export function splitUrl(url: string): { root: string; path: string } {
  const path = REMOTE_URL.exec(url)?.[3] ?? url;
  return { root: url.slice(0, url.length - path.length), path };
}

export function joinUrl(directory: string, ...names: string[]): string {
  return names.length === 0 ? directory : [directory === '/' ? '' : directory, ...names].join('/');
}

/** Empty for a root. */
export function baseName(url: string): string {
  const { path } = splitUrl(url);
  return path.slice(path.lastIndexOf('/') + 1);
}

/** A root is its own parent. */
export function parentUrl(url: string): string {
  const { root, path } = splitUrl(url);
  return root + path.slice(0, Math.max(0, path.lastIndexOf('/'))) || '/';
}
