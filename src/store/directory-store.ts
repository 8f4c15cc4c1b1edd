import fs from 'node:fs';
import { homedir } from 'node:os';
import { InputError, OutputError } from '../errors.ts';
import type { BlockingUpload } from './blocking-store.ts';
import { diskError, hasCode } from './disk-error.ts';
import { LocalBlockingStore } from './local-blocking-store.ts';
import { entryOf, followLinks, UNFINISHED_PREFIX, uploadBeside } from './local-file.ts';
import { RenameCommit, type RenamingFileSystem } from './rename-commit.ts';
import { PAGE_KEYS, RequestCounter } from './requests.ts';
import type { ByteRange, FileEntry, Listing, OutputClaim, StagedFile, Store, Upload } from './store.ts';
import { joinUrl, parentUrl } from './url.ts';

const MISSING = ['ENOENT', 'ENOTDIR'];

/** Absolute local paths. It counts the requests that S3 would bill for the same work. */
export class DirectoryStore implements Store {
  private readonly files: LocalBlockingStore;

  constructor(private readonly counter = new RequestCounter()) {
    this.files = new LocalBlockingStore(counter);
  }

  async get(url: string): Promise<Uint8Array> {
    return this.files.get(url);
  }

  async read(range: ByteRange): Promise<Uint8Array> {
    return this.files.read(range);
  }

  async put(url: string, bytes: Uint8Array): Promise<void> {
    const upload = this.files.upload(url);
    upload.write(bytes);
    upload.finish();
  }

  async putIfAbsent(url: string, bytes: Uint8Array): Promise<boolean> {
    this.counter.add('put');
    const upload = uploadBeside(url, (written) => {
      const linked = attempt('write', url, ['EEXIST'], () => fs.linkSync(written.url, url));
      fs.unlinkSync(written.url);
      return linked !== false;
    });
    upload.write(bytes);
    return upload.finish();
  }

  async upload(url: string): Promise<Upload<void>> {
    return promised(this.files.upload(url));
  }

  async stat(url: string): Promise<FileEntry | undefined> {
    this.counter.add('get');
    const stats = statOf(url);
    if (!stats || stats.isDirectory()) return undefined;
    if (!stats.isFile()) throw new InputError(`${url} is a pipe or a device, which tasks cannot share: use a file`);
    return entryOf(url, stats);
  }

  async list(directory: string): Promise<Listing | undefined> {
    const names = attempt('read', directory, MISSING, () => fs.readdirSync(directory));
    this.counter.add('list', Math.ceil((names || []).length / PAGE_KEYS) || 1);
    if (!names) return undefined;
    const listing: Listing = { files: [], directories: [] };
    for (const name of names.filter((name) => !name.startsWith(UNFINISHED_PREFIX)).sort()) {
      const url = joinUrl(directory, name);
      // A dangling link is listed, so that reading it fails by name and its records are not silently missed.
      const stats = statOf(url) || statOf(url, fs.lstatSync);
      if (!stats) continue;
      if (stats.isDirectory()) listing.directories.push(url);
      else if (stats.isFile() || stats.isSymbolicLink()) listing.files.push(entryOf(url, stats));
    }
    return listing;
  }

  async remove(url: string): Promise<void> {
    this.counter.add('list');
    try {
      await fs.promises.rm(url, { recursive: true, force: true, maxRetries: 3 });
    } catch (error) {
      if (!hasCode(error, ...MISSING)) throw diskError(error, 'write', url);
    }
  }

  async claimOutput(claim: OutputClaim): Promise<void> {
    this.counter.add('list');
    const followed = followLinks(claim);
    if (claim.overwrite) checkReplaceable(followed.directory);
    await commits.claim(followed);
  }

  async stageOutput(claim: OutputClaim, name: string, attempt: string): Promise<Upload<StagedFile>> {
    return promised(this.files.stageOutput(claim, name, attempt));
  }

  async commitOutput(claim: OutputClaim, files: StagedFile[]): Promise<void> {
    this.counter.add('put', files.length + 1);
    await commits.commit(followLinks(claim), files);
  }

  async abortOutput(claim: OutputClaim): Promise<void> {
    await commits.abort(followLinks(claim));
  }
}

/** False when the call fails with one of the `expected` codes. */
function attempt<T>(action: 'read' | 'write', path: string, expected: string[], call: () => T): T | false {
  try {
    return call();
  } catch (error) {
    if (hasCode(error, ...expected)) return false;
    throw diskError(error, action, path);
  }
}

function statOf(path: string, stat = fs.statSync): fs.BigIntStats | false {
  return attempt('read', path, MISSING, () => stat(path, { bigint: true }));
}

function checkReplaceable(directory: string): void {
  if ([process.cwd(), homedir()].some((kept) => `${kept}/`.startsWith(`${directory}/`))) {
    throw new OutputError(`Will not overwrite ${directory}: that would delete the working or the home directory`);
  }
  const [own, parent] = [statOf(directory), statOf(parentUrl(directory))];
  if (own && parent && own.isDirectory() && own.dev !== parent.dev) {
    throw new OutputError(`Cannot overwrite ${directory}, which is a mount point: name a directory in it`);
  }
}

function promised<Receipt>(upload: BlockingUpload<Receipt>): Upload<Receipt> {
  return {
    write: async (bytes) => upload.write(bytes),
    finish: async () => upload.finish(),
    abort: async () => upload.abort(),
  };
}

/** The local disk as the commit sees it. Its calls are not counted: S3 commits another way. */
export function localFileSystem(): RenamingFileSystem {
  const store = new DirectoryStore();
  return {
    put: (url, bytes) => store.put(url, bytes),
    stat: (url) => store.stat(url),
    list: (url) => store.list(url),
    remove: (url) => store.remove(url),
    exists: async (url) => statOf(url, fs.lstatSync) !== false,
    async makeDirectory(url) {
      attempt('write', url, [], () => fs.mkdirSync(url, { recursive: true }));
    },
    async rename(from, to) {
      if (statOf(to, fs.lstatSync)) return false;
      return attempt('write', to, [...MISSING, 'ENOTEMPTY', 'EEXIST'], () => fs.renameSync(from, to)) !== false;
    },
    async removeIfEmpty(url) {
      attempt('write', url, [...MISSING, 'ENOTEMPTY', 'EEXIST'], () => fs.rmdirSync(url));
    },
  };
}

const commits = new RenameCommit(localFileSystem());
