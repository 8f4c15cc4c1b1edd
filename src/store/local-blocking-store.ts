import fs from 'node:fs';
import type { BlockingStore, BlockingUpload } from './blocking-store.ts';
import { diskError, hasCode, onDisk } from './disk-error.ts';
import { entryOf, FileUpload, followLinks, uploadBeside } from './local-file.ts';
import { stagingLost } from './output.ts';
import { stagedFile, stagingUrl } from './rename-commit.ts';
import { partCount, RequestCounter } from './requests.ts';
import { type ByteRange, inputChanged, type OutputClaim, type StagedFile } from './store.ts';
import { joinUrl } from './url.ts';

/** Local paths by synchronous calls. It counts the requests that S3 would bill for the same work. */
export class LocalBlockingStore implements BlockingStore {
  constructor(private readonly counter = new RequestCounter()) {}

  get(url: string): Buffer {
    this.counter.add('get');
    return onDisk('read', url, () => fs.readFileSync(url));
  }

  read(range: ByteRange): Buffer {
    this.counter.add('get');
    return onDisk('read', range.url, () => {
      const descriptor = fs.openSync(range.url, 'r');
      try {
        return readRange(descriptor, range);
      } finally {
        fs.closeSync(descriptor);
      }
    });
  }

  /** The kernel does the reading ahead. */
  *readAhead(ranges: ByteRange[]): IterableIterator<Buffer> {
    for (const range of ranges) yield this.read(range);
  }

  upload(url: string): BlockingUpload<void> {
    return uploadBeside(url, (written) => {
      const parts = partCount(written.size);
      this.counter.add('put', parts === 1 ? 1 : parts + 2);
      fs.renameSync(written.url, url);
    });
  }

  stageOutput(claim: OutputClaim, name: string, attempt: string): BlockingUpload<StagedFile> {
    const shownAs = joinUrl(claim.directory, name);
    try {
      return new FileUpload(stagingUrl(followLinks(claim), name, attempt), shownAs, (written) => {
        this.counter.add('put', partCount(written.size) + 1);
        this.counter.add('get');
        return stagedFile(name, written);
      });
    } catch (error) {
      throw hasCode(error, 'ENOENT') ? stagingLost(claim) : diskError(error, 'write', shownAs);
    }
  }
}

function readRange(descriptor: number, { url, start, end, version }: ByteRange): Buffer {
  const describe = () => entryOf(url, fs.fstatSync(descriptor, { bigint: true }));
  const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(end, describe().size) - start));
  let filled = 0;
  while (filled < bytes.length) {
    const count = fs.readSync(descriptor, bytes, filled, bytes.length - filled, start + filled);
    if (count === 0) break;
    filled += count;
  }
  // Checked after the read, so that a write during it is noticed too.
  if (version !== undefined && describe().version !== version) throw inputChanged(url);
  return bytes.subarray(0, filled);
}
