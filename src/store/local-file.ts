import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { BlockingUpload } from './blocking-store.ts';
import { onDisk } from './disk-error.ts';
import type { FileEntry, OutputClaim } from './store.ts';

/** Starts the name of a file that is still being written. Listings leave these out. */
export const UNFINISHED_PREFIX = '.fanfold-unfinished-';

const MAX_LINKS = 40;

export function entryOf(url: string, stats: fs.BigIntStats): FileEntry {
  return { url, size: Number(stats.size), version: `${stats.ino}-${stats.size}-${stats.mtimeNs}` };
}

/** A save to a symbolic link replaces the directory that it points to, and keeps the link. */
export function followLinks(claim: OutputClaim): OutputClaim {
  let { directory } = claim;
  onDisk('write', directory, () => {
    for (let hops = 0; hops < MAX_LINKS; hops++) {
      if (!fs.lstatSync(directory, { throwIfNoEntry: false })?.isSymbolicLink()) return;
      directory = resolve(fs.realpathSync(dirname(directory)), fs.readlinkSync(directory));
    }
  });
  return { ...claim, directory };
}

/** A new file at `path`, which `settle` moves or describes once it is whole. Errors speak of `shownAs`. */
export class FileUpload<Receipt> implements BlockingUpload<Receipt> {
  private descriptor: number | undefined;

  constructor(
    private readonly path: string,
    private readonly shownAs: string,
    private readonly settle: (written: FileEntry) => Receipt,
  ) {
    this.descriptor = fs.openSync(path, 'w');
  }

  write(bytes: Uint8Array): void {
    this.orAbort((descriptor) => {
      for (let done = 0; done < bytes.length; ) done += fs.writeSync(descriptor, bytes, done);
    });
  }

  finish(): Receipt {
    return this.orAbort((descriptor) => {
      const written = entryOf(this.path, fs.fstatSync(descriptor, { bigint: true }));
      this.descriptor = undefined;
      fs.closeSync(descriptor);
      return this.settle(written);
    });
  }

  abort(): void {
    if (this.descriptor !== undefined) this.discard();
  }

  private orAbort<T>(call: (descriptor: number) => T): T {
    const { descriptor } = this;
    if (descriptor === undefined) throw new Error(`The upload of ${this.shownAs} has ended`);
    try {
      return onDisk('write', this.shownAs, () => call(descriptor));
    } catch (error) {
      this.discard();
      throw error;
    }
  }

  private discard(): void {
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    this.descriptor = undefined;
    fs.rmSync(this.path, { force: true });
  }
}

/** Writes beside `url` under a hidden name, so that `settle` can give the file its real name atomically. */
export function uploadBeside<Receipt>(url: string, settle: (written: FileEntry) => Receipt): FileUpload<Receipt> {
  return onDisk('write', url, () => {
    fs.mkdirSync(dirname(url), { recursive: true });
    return new FileUpload(join(dirname(url), UNFINISHED_PREFIX + randomUUID()), url, settle);
  });
}
