import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { OutputError } from '../../errors.ts';
import type { OutputClaim } from '../store.ts';
import { joinUrl } from '../url.ts';
import type { Downloader } from './downloader.ts';
import type { Objects } from './objects.ts';

const LOCK_NAME = '_fanfold.lock';
const LOCK_VERSION = 1;
const RENEWALS_PER_LEASE = 6;
const POLLS_PER_LEASE = 30;
const LEASES_TO_WAIT = 20;

interface LockState {
  owner: string;
  /** The directory was empty when a commit began, so all that is in it without a `_SUCCESS` may be dropped. */
  fresh: boolean;
}

/** A lease on an output directory, held only during a commit. It lies inside, where the job is sure to have access. */
export class CommitLock {
  readonly url: string;
  fresh = false;
  private version: string | undefined;
  private renewedAt = 0;
  private renewal: Promise<void> = Promise.resolve();
  private heartbeat: NodeJS.Timeout | undefined;

  constructor(
    private readonly claim: OutputClaim,
    private readonly s3: { objects: Objects; downloader: Downloader; leaseMs: number },
  ) {
    this.url = joinUrl(claim.directory, LOCK_NAME);
  }

  async read(): Promise<(LockState & { version?: string }) | undefined> {
    try {
      const { bytes, version } = await this.s3.downloader.download(this.url);
      const { format, owner, fresh } = JSON.parse(bytes.toString()) as LockState & { format: number };
      if (format === LOCK_VERSION) return { owner, fresh, version };
      throw new OutputError(`${this.url} has version ${format}, which this release of Fanfold does not know`);
    } catch (error) {
      if (await this.s3.objects.meansMissing(error, this.url, 'write')) return undefined;
      throw error;
    }
  }

  /** Waits for a live holder, and takes over from a dead one. Death is judged by watching, as clocks may differ. */
  async acquire(): Promise<void> {
    const { leaseMs } = this.s3;
    const deadline = performance.now() + LEASES_TO_WAIT * leaseMs;
    let watched: { version?: string; since: number } = { since: 0 };
    while (performance.now() < deadline) {
      const held = await this.read();
      if (held && held.version !== watched.version) watched = { version: held.version, since: performance.now() };
      const free = !held || held.owner === this.claim.owner || performance.now() - watched.since > leaseMs;
      this.fresh = held?.fresh ?? false;
      if (free && (await this.write(held?.version))) {
        // A renewal's failure is thrown by the next `check`.
        this.heartbeat = setInterval(() => this.check().catch(() => {}), leaseMs / RENEWALS_PER_LEASE).unref();
        return;
      }
      await sleep(leaseMs / POLLS_PER_LEASE);
    }
    throw new OutputError(`Another job is still committing its save to ${this.claim.directory}`);
  }

  /** Call it before each change to the directory: this process may have been paused past its lease. */
  check(): Promise<void> {
    return this.renewIf(() => performance.now() - this.renewedAt > this.s3.leaseMs / RENEWALS_PER_LEASE);
  }

  async setFresh(fresh: boolean): Promise<void> {
    if (fresh === this.fresh) return;
    this.fresh = fresh;
    await this.renewIf(() => true);
  }

  /** Lets the lease run out. */
  stopRenewing(): void {
    clearInterval(this.heartbeat);
  }

  async release(): Promise<void> {
    this.stopRenewing();
    await this.check();
    await this.s3.objects.delete([this.url]);
  }

  /** One renewal at a time, each only if it is still due when its turn comes. */
  private renewIf(due: () => boolean): Promise<void> {
    this.renewal = this.renewal.then(async () => {
      if (!due() || (await this.write(this.version))) return;
      throw new OutputError(`Another job took over ${this.claim.directory} while this one was committing its save`);
    });
    return this.renewal;
  }

  private async write(over: string | undefined): Promise<boolean> {
    const started = performance.now();
    // The nonce gives each renewal another ETag.
    const state = { format: LOCK_VERSION, owner: this.claim.owner, fresh: this.fresh, nonce: randomUUID() };
    const version = await this.s3.objects.swap(this.url, Buffer.from(JSON.stringify(state)), over);
    if (version === undefined) return false;
    this.version = version;
    this.renewedAt = started;
    return true;
  }
}
