import { randomUUID } from 'node:crypto';
import { OutputError } from '../errors.ts';
import { UNFINISHED_PREFIX } from './local-file.ts';
import { stagingLost } from './output.ts';
import { RenameCommit, stagedFile, stagingUrl } from './rename-commit.ts';
import {
  type ByteRange,
  type FileEntry,
  inputChanged,
  type Listing,
  NotFoundError,
  type OutputClaim,
  type StagedFile,
  type Store,
  type Upload,
} from './store.ts';
import { joinUrl, parentUrl } from './url.ts';
import { checkedPath, type Operation, WebHdfsClient } from './webhdfs/client.ts';
import { HdfsError, HdfsUnavailableError, isMissing, isRefusal } from './webhdfs/errors.ts';
import { FileWriter } from './webhdfs/file-writer.ts';
import { Namespace } from './webhdfs/namespace.ts';

/** `hdfs://`, `webhdfs://` and `swebhdfs://` URLs, over WebHDFS. */
export class WebHdfsStore implements Store {
  private readonly client: WebHdfsClient;
  private readonly names: Namespace;
  private readonly commits: RenameCommit;

  constructor(env: NodeJS.ProcessEnv = process.env) {
    this.client = new WebHdfsClient(env);
    const names = new Namespace(this.client);
    this.names = names;
    this.commits = new RenameCommit({
      put: (url, bytes) => this.put(url, bytes),
      stat: (url) => names.stat(url),
      list: (url) => names.list(url),
      remove: (url) => names.remove(url),
      exists: (url) => names.exists(url),
      makeDirectory: (url) => names.makeDirectory(url),
      rename: (from, to) => names.rename(from, to),
      removeIfEmpty: (url) => names.removeIfEmpty(url),
    });
  }

  get(url: string): Promise<Uint8Array> {
    return this.open(url);
  }

  async read({ url, start, end, version }: ByteRange): Promise<Uint8Array> {
    const bytes = await this.open(url, { offset: start, length: Math.max(end - start, 0) }).catch((error) => {
      // This is also how HDFS refuses an offset at or past the end. The file's size tells which it was.
      if (isRefusal(error, 'IOException', 'EOFException')) return error;
      throw error;
    });
    if (version === undefined && !(bytes instanceof Error) && bytes.length === end - start) return bytes;

    // WebHDFS has no conditional read. A file that is unchanged afterwards was unchanged meanwhile.
    const entry = await this.stat(url);
    if (!entry) throw new NotFoundError(url);
    if (version !== undefined && entry.version !== version) throw inputChanged(url);
    const expected = Math.min(end, entry.size) - start;
    if (expected <= 0) return new Uint8Array();
    if (bytes instanceof Error) throw bytes;
    if (bytes.length >= expected) return bytes;
    throw new HdfsUnavailableError(`Cannot read ${url}: HDFS sent ${bytes.length} of ${expected} bytes`);
  }

  async put(url: string, bytes: Uint8Array): Promise<void> {
    await sendWhole(await this.upload(url), bytes);
  }

  putIfAbsent(url: string, bytes: Uint8Array): Promise<boolean> {
    const upload = this.writeBeside(url, (written) => this.moveIntoPlace(written, url, false));
    return sendWhole(upload, bytes);
  }

  async upload(url: string): Promise<Upload<void>> {
    return this.writeBeside(url, async (written) => {
      if (await this.moveIntoPlace(written, url, true)) return;
      throw new OutputError(`Cannot write ${url}: it is a directory, or its own directory was removed meanwhile`);
    });
  }

  stat(url: string): Promise<FileEntry | undefined> {
    return this.names.stat(url);
  }

  list(directory: string): Promise<Listing | undefined> {
    return this.names.list(directory);
  }

  remove(url: string): Promise<void> {
    return this.names.remove(url);
  }

  async claimOutput(claim: OutputClaim): Promise<void> {
    // Otherwise a name that HDFS refuses would only be met by the last rename.
    checkedPath(claim.directory);
    try {
      await this.commits.claim(claim);
    } catch (error) {
      // The refusal names the hidden directory that a save works in.
      throw error instanceof HdfsError
        ? new HdfsError(`save to ${claim.directory}`, error.reason, error.exception)
        : error;
    }
  }

  async stageOutput(claim: OutputClaim, name: string, attempt: string): Promise<Upload<StagedFile>> {
    return new FileWriter(this.client, this.names, {
      url: stagingUrl(claim, name, attempt),
      shownUrl: joinUrl(claim.directory, name),
      createParents: false,
      whenLost: () => stagingLost(claim),
      complete: async (written) => stagedFile(name, written),
    });
  }

  commitOutput(claim: OutputClaim, files: StagedFile[]): Promise<void> {
    return this.commits.commit(claim, files);
  }

  abortOutput(claim: OutputClaim): Promise<void> {
    return this.commits.abort(claim);
  }

  close(): void {
    this.client.close();
  }

  private async open(url: string, parameters?: Operation['parameters']): Promise<Buffer> {
    try {
      return await this.client.download({ method: 'GET', op: 'OPEN', url, parameters, doing: `read ${url}` });
    } catch (error) {
      throw isMissing(error) ? new NotFoundError(url) : error;
    }
  }

  /** HDFS shows a file from its first byte on, so it is written under another name. */
  private writeBeside<Receipt>(url: string, complete: (written: FileEntry) => Promise<Receipt>): Upload<Receipt> {
    return new FileWriter(this.client, this.names, {
      url: joinUrl(parentUrl(url), UNFINISHED_PREFIX + randomUUID()),
      shownUrl: url,
      createParents: true,
      whenLost: () => new OutputError(`Cannot write ${url}: its directory is a file, or was removed meanwhile`),
      complete,
    });
  }

  private async moveIntoPlace(written: FileEntry, url: string, overwrite: boolean): Promise<boolean> {
    if (await this.names.rename(written.url, url, overwrite)) return true;
    // A rename that was sent twice fails though it worked.
    if ((await this.stat(url))?.version === written.version) return true;
    await this.remove(written.url);
    return false;
  }
}

async function sendWhole<Receipt>(upload: Upload<Receipt>, bytes: Uint8Array): Promise<Receipt> {
  try {
    await upload.write(bytes);
    return await upload.finish();
  } catch (error) {
    await Promise.allSettled([upload.abort()]);
    throw error;
  }
}
