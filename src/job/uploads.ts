import { createHash } from 'node:crypto';
import { chmod, readFile, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { InputError, messageOf, UsageError } from '../errors.ts';
import { NotFoundError, type Store } from '../store/store.ts';
import { isLocalUrl } from '../store/url.ts';
import { modeOf } from '../worker/shipped-files.ts';
import { EXPIRY_DAYS, type ShippedFile, shippedFileUrl } from './layout.ts';

export interface PackagedFile extends ShippedFile {
  bytes: Uint8Array;
}

/** Reads the `--file`s. */
export async function readFiles(paths: string[] = []): Promise<PackagedFile[]> {
  const files = new Map<string, PackagedFile>();
  for (const path of paths) {
    const file = await readOne(path);
    if ((files.get(file.name) ?? file).hash !== file.hash) {
      throw new UsageError(`--file: two different files are named ${file.name}. Rename one of them.`);
    }
    files.set(file.name, file);
  }
  return [...files.values()];
}

async function readOne(path: string): Promise<PackagedFile> {
  try {
    const [bytes, { mode }] = await Promise.all([readFile(path), stat(path)]);
    const hash = createHash('sha256').update(bytes).digest('hex');
    return { name: basename(path), hash, executable: (mode & 0o111) !== 0, bytes };
  } catch (error) {
    const reasons: Record<string, string> = { ENOENT: 'there is no such file', EISDIR: 'it is a directory' };
    const reason = reasons[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw new UsageError(`--file: cannot ship ${path}: ${reason}.`);
  }
}

/** Gives the files' URLs by name. Local ones are used where they lie, so they get their modes. */
export async function storeFiles(store: Store, directory: string, files: PackagedFile[]) {
  const stored = files.map(async (file) => {
    const url = shippedFileUrl(directory, file);
    await store.put(url, file.bytes);
    if (isLocalUrl(url)) await chmod(url, modeOf(url));
    return [file.name, url] as const;
  });
  return Object.fromEntries(await Promise.all(stored));
}

export async function readBundle(store: Store, url: string): Promise<Uint8Array> {
  try {
    return await store.get(url);
  } catch (error) {
    if (!(error instanceof NotFoundError)) throw error;
    throw new InputError(
      `The job's code is not at ${url}. It is kept for ${EXPIRY_DAYS.uploads} days; run the job again.`,
    );
  }
}
