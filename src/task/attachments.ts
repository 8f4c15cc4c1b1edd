import { TransientError } from '../errors.ts';
import { digestOf } from '../plan/blob.ts';
import type { Attachment } from '../plan/program.ts';
import type { BlockingStore } from '../store/blocking-store.ts';
import { joinUrl } from '../store/url.ts';

/** The blobs that this worker has fetched, least recently used first. They are named by content, so none goes stale. */
const fetched = new Map<string, Uint8Array>();

/** One task's way to its attachments. A blob is fetched once a worker. */
export class Attachments {
  private readonly used = new Set<string>();

  constructor(
    private readonly directory: string,
    private readonly store: BlockingStore,
  ) {}

  bytesOf(attachment: Attachment): Uint8Array {
    if (typeof attachment !== 'string') return attachment;
    const url = joinUrl(this.directory, attachment);
    const bytes = fetched.get(url) ?? this.fetch(url, attachment);
    fetched.delete(url);
    fetched.set(url, bytes);
    this.used.add(url);
    return bytes;
  }

  /** Drops blobs that this task did not use, until at most `spareBytes` of them are left. */
  trim(spareBytes: number): void {
    let kept = 0;
    for (const [url, bytes] of [...fetched].reverse()) {
      if (!this.used.has(url)) kept += bytes.length;
      if (kept > spareBytes) fetched.delete(url);
    }
  }

  private fetch(url: string, hash: string): Uint8Array {
    const bytes = this.store.get(url);
    if (digestOf(bytes) !== hash) throw new TransientError(`${url} is corrupt: it does not match its hash`);
    return bytes;
  }
}
