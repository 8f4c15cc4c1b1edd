import { createHash } from 'node:crypto';
import { OutputError } from '../errors.ts';
import {
  checkDistinctNames,
  checkNotRoot,
  checkOutputName,
  outputExists,
  SUCCESS_MARKER,
  stagingLost,
} from './output.ts';
import { mapInParallel } from './parallel.ts';
import type { FileEntry, OutputClaim, StagedFile, Store } from './store.ts';
import { baseName, joinUrl, parentUrl } from './url.ts';

/** What the commit needs of a file system. A file's `version` must survive a rename. */
export interface RenamingFileSystem extends Pick<Store, 'put' | 'stat' | 'list' | 'remove'> {
  /** Whether a file or a directory has this name. */
  exists(url: string): Promise<boolean>;
  /** Makes its parents too. */
  makeDirectory(url: string): Promise<void>;
  /** Atomic, and never into or over `to`. False when `from` or the parent of `to` is missing, or `to` exists. */
  rename(from: string, to: string): Promise<boolean>;
  /** Does nothing when the directory is missing or holds something. */
  removeIfEmpty(directory: string): Promise<void>;
}

const RENAMES_AT_ONCE = 16;
const SWAP_TRIES = 8;
const OPEN = '.open';

function shortHash(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}

/** Saves work in a hidden sibling of the output, so that a failed one leaves the output's own path untouched. */
function workspaceOf({ directory, owner }: OutputClaim) {
  const shared = joinUrl(parentUrl(directory), `.fanfold-${shortHash(baseName(directory))}`);
  const closed = joinUrl(shared, `${owner}.closed`);
  const open = joinUrl(shared, owner + OPEN);
  return { shared, open, closed, result: joinUrl(closed, 'result'), old: joinUrl(closed, 'old') };
}

/** Where an attempt writes. Create it without making parents, and throw `stagingLost` when they are missing. */
export function stagingUrl(claim: OutputClaim, name: string, attempt: string): string {
  checkOutputName(name);
  return joinUrl(workspaceOf(claim).open, `${attempt}-${shortHash(name)}`);
}

/** The receipt for a file that has been written at its `stagingUrl`. */
export function stagedFile(name: string, { url, size, version }: FileEntry): StagedFile {
  return { name, size, receipt: JSON.stringify([baseName(url), version]) };
}

function readReceipt(file: StagedFile): { stagedName: string; version: string } {
  const [stagedName, version] = JSON.parse(file.receipt) as [string, string];
  return { stagedName, version };
}

/**
 * The output commit of a store that can rename. The winners are gathered in one directory, which a single rename
 * publishes. That rename also decides between rival jobs, so there is no lock for a crashed job to leave behind.
 */
export class RenameCommit {
  constructor(private readonly fs: RenamingFileSystem) {}

  async claim(claim: OutputClaim): Promise<void> {
    checkNotRoot(claim);
    const { open, closed } = workspaceOf(claim);
    if (await this.fs.exists(closed)) return;
    if (!claim.overwrite && (await this.fs.exists(claim.directory))) throw outputExists(claim);
    await this.fs.makeDirectory(joinUrl(open, 'result'));
  }

  async commit(claim: OutputClaim, files: StagedFile[]): Promise<void> {
    checkDistinctNames(claim, files);
    const { open, closed, result } = workspaceOf(claim);
    // From here on, an attempt that is still running has nowhere to write.
    await this.fs.rename(open, closed);
    if (await this.fs.exists(result)) {
      await this.gather(claim, files);
      await this.publish(claim);
      await this.dropRivals(claim);
    } else if (!(await this.isPublished(claim, files))) {
      throw stagingLost(claim);
    }
    await this.cleanUp(claim);
  }

  async abort(claim: OutputClaim): Promise<void> {
    const { open, closed, result, old } = workspaceOf(claim);
    await this.fs.rename(open, closed);
    if (await this.fs.exists(result)) await this.fs.rename(old, claim.directory);
    await this.cleanUp(claim);
  }

  private async gather(claim: OutputClaim, files: StagedFile[]): Promise<void> {
    const { closed, result } = workspaceOf(claim);
    const parents = new Set(files.map((file) => parentUrl(joinUrl(result, file.name))));
    parents.delete(result);
    await mapInParallel([...parents], RENAMES_AT_ONCE, (parent) => this.fs.makeDirectory(parent));
    await mapInParallel(files, RENAMES_AT_ONCE, async (file) => {
      const moved = await this.fs.rename(joinUrl(closed, readReceipt(file).stagedName), joinUrl(result, file.name));
      if (!moved && !(await this.holds(result, file))) {
        throw new OutputError(`Cannot finish the save to ${claim.directory}: the staged ${file.name} is gone`);
      }
    });
    await this.fs.put(joinUrl(result, SUCCESS_MARKER), new Uint8Array());
  }

  private async publish(claim: OutputClaim): Promise<void> {
    const { result, old } = workspaceOf(claim);
    for (let tries = 0; tries < SWAP_TRIES; tries++) {
      // A rename that was sent twice answers false though it worked.
      if ((await this.fs.rename(result, claim.directory)) || !(await this.fs.exists(result))) return;
      if (!claim.overwrite) throw outputExists(claim);
      await this.fs.remove(old);
      await this.fs.rename(claim.directory, old);
    }
    throw new OutputError(`Cannot replace ${claim.directory}: something else keeps creating it`);
  }

  /** Saves that are still open have lost or crashed. Taking their files whole makes a live one fail by name. */
  private async dropRivals(claim: OutputClaim): Promise<void> {
    const { shared, closed } = workspaceOf(claim);
    const saves = (await this.fs.list(shared))?.directories ?? [];
    for (const rival of saves.filter((save) => save.endsWith(OPEN))) {
      await this.fs.rename(rival, joinUrl(closed, baseName(rival)));
    }
  }

  private async isPublished({ directory }: OutputClaim, files: StagedFile[]): Promise<boolean> {
    if (!(await this.fs.exists(joinUrl(directory, SUCCESS_MARKER)))) return false;
    return (await mapInParallel(files, RENAMES_AT_ONCE, (file) => this.holds(directory, file))).every(Boolean);
  }

  private async holds(directory: string, file: StagedFile): Promise<boolean> {
    return (await this.fs.stat(joinUrl(directory, file.name)))?.version === readReceipt(file).version;
  }

  private async cleanUp(claim: OutputClaim): Promise<void> {
    const { shared, closed } = workspaceOf(claim);
    await this.fs.remove(closed);
    await this.fs.removeIfEmpty(shared);
  }
}
