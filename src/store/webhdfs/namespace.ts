import { UNFINISHED_PREFIX } from '../local-file.ts';
import type { FileEntry, Listing } from '../store.ts';
import { joinUrl } from '../url.ts';
import { checkedPath, type Operation, type WebHdfsClient } from './client.ts';
import { isMissing, isRefusal } from './errors.ts';

interface FileStatus {
  type: 'FILE' | 'DIRECTORY' | 'SYMLINK';
  pathSuffix: string;
  length: number;
  fileId?: number;
  modificationTime: number;
}

interface DirectoryListing {
  partialListing: { FileStatuses: { FileStatus: FileStatus[] } };
  remainingEntries: number;
}

/** The operations on names, which the NameNode answers alone. */
export class Namespace {
  constructor(private readonly client: WebHdfsClient) {}

  async stat(url: string): Promise<FileEntry | undefined> {
    const status = await this.#status(url);
    return status && status.type !== 'DIRECTORY' ? entryOf(url, status) : undefined;
  }

  async exists(url: string): Promise<boolean> {
    return (await this.#status(url)) !== undefined;
  }

  async list(directory: string): Promise<Listing | undefined> {
    const statuses = await this.#allPages(directory);
    // A file lists as itself, without a name.
    if (!statuses || statuses[0]?.pathSuffix === '') return undefined;
    const listing: Listing = { files: [], directories: [] };
    for (const status of statuses.sort((a, b) => (a.pathSuffix < b.pathSuffix ? -1 : 1))) {
      const url = joinUrl(directory, status.pathSuffix);
      if (status.type === 'DIRECTORY') listing.directories.push(url);
      else if (!status.pathSuffix.startsWith(UNFINISHED_PREFIX)) listing.files.push(entryOf(url, status));
    }
    return listing;
  }

  async makeDirectory(url: string): Promise<void> {
    await this.client.ask({ method: 'PUT', op: 'MKDIRS', url, doing: `create ${url}` }, 'boolean');
  }

  async remove(url: string): Promise<void> {
    await this.#unlessMissing(deletion(url, true), 'boolean');
  }

  async removeIfEmpty(url: string): Promise<void> {
    try {
      await this.#unlessMissing(deletion(url, false), 'boolean');
    } catch (error) {
      if (!isRefusal(error, 'PathIsNotEmptyDirectoryException')) throw error;
    }
  }

  /** Atomic, and never into `to`. False when `from` or the parent of `to` is missing, or `to` is in the way. */
  async rename(from: string, to: string, overwrite = false): Promise<boolean> {
    const parameters = { destination: checkedPath(to), renameoptions: overwrite ? 'OVERWRITE' : 'NONE' };
    try {
      await this.client.ask({ method: 'PUT', op: 'RENAME', url: from, parameters, doing: `write ${to}` });
      return true;
    } catch (error) {
      if (isMissing(error) || isRefusal(error, 'FileAlreadyExistsException')) return false;
      // A file in a directory's way, or the reverse, has no exception of its own.
      if (isRefusal(error, 'IOException') && error.reason.includes('must both be directories')) return false;
      throw error;
    }
  }

  #status(url: string): Promise<FileStatus | undefined> {
    return this.#unlessMissing({ method: 'GET', op: 'GETFILESTATUS', url, doing: `look up ${url}` }, 'FileStatus');
  }

  async #allPages(url: string): Promise<FileStatus[] | undefined> {
    const statuses: FileStatus[] = [];
    for (;;) {
      const last = statuses.at(-1);
      const parameters: Operation['parameters'] = last && { startafter: last.pathSuffix };
      const listing: Operation = { method: 'GET', op: 'LISTSTATUS_BATCH', url, parameters, doing: `list ${url}` };
      const page = await this.#unlessMissing<DirectoryListing>(listing, 'DirectoryListing');
      if (!page) return undefined;
      for (const status of page.partialListing.FileStatuses.FileStatus) statuses.push(status);
      if (page.remainingEntries === 0 || statuses.at(-1) === last) return statuses;
    }
  }

  async #unlessMissing<Body>(operation: Operation, key: string): Promise<Body | undefined> {
    try {
      return await this.client.ask<Body>(operation, key);
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw error;
    }
  }
}

function deletion(url: string, recursive: boolean): Operation {
  return { method: 'DELETE', op: 'DELETE', url, parameters: { recursive }, doing: `remove ${url}` };
}

function entryOf(url: string, { length, fileId, modificationTime }: FileStatus): FileEntry {
  return { url, size: length, version: `${fileId}-${length}-${modificationTime}` };
}
