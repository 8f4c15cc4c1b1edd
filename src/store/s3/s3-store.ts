import { RequestCounter } from '../requests.ts';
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
} from '../store.ts';
import { Connection, locate, type S3Options } from './connection.ts';
import { Downloader } from './downloader.ts';
import { refusalOf } from './faults.ts';
import { Multipart } from './multipart.ts';
import { Objects } from './objects.ts';
import { PartSender } from './part-sender.ts';
import { S3Save } from './s3-save.ts';

/** Objects at `s3://bucket/key`. */
export class S3Store implements Store {
  private readonly connection: Connection;
  private readonly downloader: Downloader;
  private readonly objects: Objects;
  private readonly multipart: Multipart;

  constructor(counter = new RequestCounter(), options: S3Options = {}) {
    this.connection = new Connection(counter, options);
    this.downloader = new Downloader(this.connection);
    this.objects = new Objects(this.connection);
    this.multipart = new Multipart(this.connection, this.objects);
  }

  async get(url: string): Promise<Uint8Array> {
    if (locate(url).Key === '') throw new NotFoundError(url);
    try {
      return (await this.downloader.download(url)).bytes;
    } catch (error) {
      throw await this.readError(error, url);
    }
  }

  async read(range: ByteRange): Promise<Uint8Array> {
    const { url, start, end, version } = range;
    if (start >= end) return this.readNothing(range);
    try {
      const download = await this.downloader.download(url, { Range: `bytes=${start}-${end - 1}`, IfMatch: version });
      if (version !== undefined && download.version !== version) throw inputChanged(url);
      return download.partial ? download.bytes : download.bytes.subarray(start, end);
    } catch (error) {
      const { status } = refusalOf(error);
      if (status === 416) return this.readNothing(range);
      throw status === 412 ? inputChanged(url) : await this.readError(error, url);
    }
  }

  async put(url: string, bytes: Uint8Array): Promise<void> {
    await this.objects.put(url, bytes);
  }

  async putIfAbsent(url: string, bytes: Uint8Array): Promise<boolean> {
    return (await this.objects.swap(url, bytes)) !== undefined;
  }

  async upload(url: string): Promise<Upload<void>> {
    const sender = new PartSender(this.multipart, url);
    return {
      write: (bytes) => sender.write(bytes),
      finish: async () => {
        const { onlyPart } = sender;
        await (onlyPart ? this.put(url, onlyPart) : this.multipart.complete(await sender.end()));
      },
      abort: () => sender.abort(),
    };
  }

  async stat(url: string): Promise<FileEntry | undefined> {
    const head = await this.objects.head(url, 'read');
    return head && { url, size: head.size, version: head.version };
  }

  async list(directory: string): Promise<Listing | undefined> {
    const files: FileEntry[] = [];
    const directories: string[] = [];
    for await (const page of this.objects.pages(`${directory}/`, 'read', { Delimiter: '/' })) {
      files.push(...page.files);
      directories.push(...page.directories);
    }
    if (files.length + directories.length === 0 && locate(directory).Key !== '') return undefined;
    return {
      // The console marks a folder with an empty object whose key ends in a slash. S3's order is that of UTF-8.
      files: files.filter(({ url }) => !url.endsWith('/')).sort((a, b) => (a.url < b.url ? -1 : 1)),
      directories: directories.sort(),
    };
  }

  async remove(url: string): Promise<void> {
    await this.objects.clear(url);
    if (locate(url).Key !== '') await this.objects.delete([url]);
  }

  async claimOutput(claim: OutputClaim): Promise<void> {
    await this.saveOf(claim).open();
  }

  async stageOutput(claim: OutputClaim, name: string): Promise<Upload<StagedFile>> {
    return this.saveOf(claim).stage(name);
  }

  async commitOutput(claim: OutputClaim, files: StagedFile[]): Promise<void> {
    await this.saveOf(claim).commit(files);
  }

  async abortOutput(claim: OutputClaim): Promise<void> {
    await this.saveOf(claim).abort();
  }

  close(): void {
    this.connection.close();
  }

  private saveOf(claim: OutputClaim): S3Save {
    const { objects, multipart, downloader } = this;
    return new S3Save(claim, { objects, multipart, downloader, leaseMs: this.connection.timing.leaseMs });
  }

  /** S3 has no empty range, and refuses any range that starts at the end or beyond. */
  private async readNothing({ url, version }: ByteRange): Promise<Uint8Array> {
    const entry = await this.stat(url);
    if (!entry) throw new NotFoundError(url);
    if (version !== undefined && entry.version !== version) throw inputChanged(url);
    return new Uint8Array();
  }

  private async readError(error: unknown, url: string): Promise<unknown> {
    return (await this.objects.meansMissing(error, url, 'read')) ? new NotFoundError(url) : error;
  }
}
