import { messageOf, OutputError } from '../../errors.ts';
import {
  checkDistinctNames,
  checkNotRoot,
  checkOutputName,
  outputExists,
  SUCCESS_MARKER,
  stagingLost,
} from '../output.ts';
import { mapInParallel } from '../parallel.ts';
import type { OutputClaim, StagedFile, Upload } from '../store.ts';
import { baseName, joinUrl } from '../url.ts';
import { CommitLock } from './commit-lock.ts';
import { REQUESTS_AT_ONCE } from './connection.ts';
import type { Downloader } from './downloader.ts';
import { isMissingKey } from './faults.ts';
import type { Multipart, OpenUpload, UploadName } from './multipart.ts';
import { type Objects, WRITER_KEY } from './objects.ts';
import { PartSender } from './part-sender.ts';

/** Each save keeps an empty upload open under this name and its owner: others can see it there, but no reader can. */
const PRESENCE = '_fanfold-save-';
/** Leaves room for the lock's renewals and the job's other requests. */
const FILES_AT_ONCE = REQUESTS_AT_ONCE - 16;

interface S3Calls {
  objects: Objects;
  multipart: Multipart;
  downloader: Downloader;
  leaseMs: number;
}

/** One save to S3, which cannot rename. Tasks leave their uploads open, and the commit completes the winners. */
export class S3Save {
  private readonly lock: CommitLock;
  private readonly marker: string;
  private readonly presence: string;

  constructor(
    private readonly claim: OutputClaim,
    private readonly s3: S3Calls,
  ) {
    this.lock = new CommitLock(claim, s3);
    this.marker = joinUrl(claim.directory, SUCCESS_MARKER);
    this.presence = joinUrl(claim.directory, PRESENCE + claim.owner);
  }

  async open(): Promise<void> {
    const { claim } = this;
    checkNotRoot(claim);
    if (!claim.overwrite && !(await this.isEmpty())) {
      const marker = await this.s3.objects.head(this.marker, 'write');
      if (marker?.writer === claim.owner) return;
      if (marker || !(await this.lock.read())?.fresh) throw outputExists(claim);
    }
    // These two calls also show, before any task runs, whether the job may do what the commit needs.
    const open = await this.s3.multipart.listOpen(claim.directory);
    if (!open.some(({ url }) => url === this.presence)) await this.s3.multipart.create(this.presence);
  }

  stage(name: string): Upload<StagedFile> {
    checkOutputName(name);
    const sender = new PartSender(this.s3.multipart, joinUrl(this.claim.directory, name));
    const explain = (error: unknown): never => {
      throw isMissingKey(error) ? stagingLost(this.claim) : error;
    };
    return {
      write: (bytes) => sender.write(bytes).catch(explain),
      finish: async () => {
        const { id, writer, parts } = await sender.end().catch(explain);
        // The commit drops what was opened before its marker. An attempt that outlives it drops its own.
        if ((await this.s3.objects.head(this.marker, 'write'))?.writer === this.claim.owner) {
          await sender.abort();
          throw stagingLost(this.claim);
        }
        return { name, size: sender.size, receipt: JSON.stringify({ id, writer, parts }) };
      },
      abort: () => sender.abort(),
    };
  }

  async commit(files: StagedFile[]): Promise<void> {
    checkDistinctNames(this.claim, files);
    const uploads = files.map(
      ({ name, receipt }): OpenUpload => ({ ...JSON.parse(receipt), url: joinUrl(this.claim.directory, name) }),
    );
    await this.lock.acquire();
    try {
      const marker = await this.s3.objects.head(this.marker, 'write');
      if (marker?.writer !== this.claim.owner) await this.publish(uploads, marker !== undefined);
    } catch (error) {
      this.lock.stopRenewing();
      // A fresh lock stays, to tell an abort or a later job that the files beside it are unfinished work.
      if (!this.lock.fresh) await Promise.allSettled([this.lock.release()]);
      throw error;
    }
    await this.lock.release();
    await this.dropUploads();
  }

  async abort(): Promise<void> {
    const { objects } = this.s3;
    const { directory, owner } = this.claim;
    if ((await this.lock.read())?.owner === owner) {
      await this.lock.acquire();
      try {
        const unfinished = this.lock.fresh && !(await objects.head(this.marker, 'write'));
        if (unfinished) await objects.clear(directory, new Set([this.lock.url]));
        await this.lock.release();
      } finally {
        this.lock.stopRenewing();
      }
    }
    await this.dropUploads();
  }

  /** S3 does not list whose an upload is. While other saves are open here, the last to end drops them all. */
  private async dropUploads(): Promise<void> {
    const open = await this.s3.multipart.listOpen(this.claim.directory);
    const saves = open.filter(({ url }) => baseName(url).startsWith(PRESENCE));
    const own = saves.filter(({ url }) => url === this.presence);
    await this.abortAll(own.length === saves.length ? open : own);
  }

  private async publish(uploads: OpenUpload[], hasMarker: boolean): Promise<void> {
    const { claim, lock } = this;
    await lock.setFresh(!hasMarker && (lock.fresh || (await this.isEmpty())));
    if (!claim.overwrite && !lock.fresh) throw outputExists(claim);

    const open = await this.s3.multipart.listOpen(claim.directory);
    const pending = await this.pendingOf(uploads, open);
    const winners = new Set(uploads.map(({ id }) => id));
    // This also stops a rival that was paused in mid-commit from completing anything more.
    await this.abortAll(open.filter(({ id }) => !winners.has(id)));

    await lock.check();
    if (hasMarker) await this.s3.objects.delete([this.marker]);
    try {
      await this.replaceFiles(uploads, pending);
    } catch (error) {
      if (lock.fresh) throw error;
      const state = `${claim.directory} is partly replaced and has no ${SUCCESS_MARKER}`;
      throw new OutputError(`${state}: ${messageOf(error)}`, { cause: error });
    }
  }

  /** Those still to be completed. It fails, before any old data is touched, when one is neither open nor complete. */
  private async pendingOf(uploads: OpenUpload[], open: UploadName[]): Promise<OpenUpload[]> {
    const openIds = new Set(open.map(({ id }) => id));
    const ended = uploads.filter(({ id }) => !openIds.has(id));
    await mapInParallel(ended, FILES_AT_ONCE, async (upload) => {
      if (!(await this.s3.multipart.isComplete(upload))) throw stagingLost(this.claim);
    });
    return uploads.filter(({ id }) => openIds.has(id));
  }

  private async replaceFiles(uploads: OpenUpload[], pending: OpenUpload[]): Promise<void> {
    const { objects, multipart } = this.s3;
    const { directory, owner, overwrite } = this.claim;
    await mapInParallel(pending, FILES_AT_ONCE, async (upload) => {
      await this.lock.check();
      await multipart.complete(upload);
    });
    await this.lock.check();
    await objects.clear(directory, new Set([this.lock.url, ...uploads.map(({ url }) => url)]));
    if (overwrite && (await objects.head(directory, 'write'))) await objects.delete([directory]);
    await this.lock.check();
    await objects.put(this.marker, new Uint8Array(), { Metadata: { [WRITER_KEY]: owner } });
  }

  private async isEmpty(): Promise<boolean> {
    const { directory } = this.claim;
    for await (const { files } of this.s3.objects.pages(`${directory}/`, 'write', { MaxKeys: 2 })) {
      if (files.some(({ url }) => url !== this.lock.url)) return false;
    }
    return !(await this.s3.objects.head(directory, 'write'));
  }

  private async abortAll(uploads: UploadName[]): Promise<void> {
    await mapInParallel(uploads, FILES_AT_ONCE, (upload) => this.s3.multipart.abort(upload));
  }
}
