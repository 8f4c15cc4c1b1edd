import { DirectoryStore } from './directory-store.ts';
import { RequestCounter } from './requests.ts';
import type { ByteRange, FileEntry, Listing, OutputClaim, StagedFile, Store, StoreRequests, Upload } from './store.ts';
import { type StoreKind, storeKindOf } from './url.ts';

interface AwsOptions {
  region?: string;
}

type OpenStore = Store & { close?(): void | Promise<void> };

const OPENERS: Record<StoreKind, (counter: RequestCounter, aws: AwsOptions) => Promise<OpenStore>> = {
  local: async (counter) => new DirectoryStore(counter),
  s3: async (counter, aws) => new (await import('./s3/s3-store.ts')).S3Store(counter, aws),
  hdfs: async () => new (await import('./webhdfs-store.ts')).WebHdfsStore(),
};

/** A store for any URL. The code for S3 and HDFS loads on first use. */
export class StoreRouter implements Store {
  readonly counter = new RequestCounter();
  private readonly stores = new Map<StoreKind, Promise<OpenStore>>();

  constructor(private readonly aws: AwsOptions = {}) {}

  /** The requests so far, with those of the threads that it serves. HDFS's are not billed, so not counted. */
  get requests(): StoreRequests {
    return this.counter.total();
  }

  async get(url: string): Promise<Uint8Array> {
    return (await this.storeFor(url)).get(url);
  }

  async read(range: ByteRange): Promise<Uint8Array> {
    return (await this.storeFor(range.url)).read(range);
  }

  async put(url: string, bytes: Uint8Array): Promise<void> {
    return (await this.storeFor(url)).put(url, bytes);
  }

  async putIfAbsent(url: string, bytes: Uint8Array): Promise<boolean> {
    return (await this.storeFor(url)).putIfAbsent(url, bytes);
  }

  async upload(url: string): Promise<Upload<void>> {
    return (await this.storeFor(url)).upload(url);
  }

  async stat(url: string): Promise<FileEntry | undefined> {
    return (await this.storeFor(url)).stat(url);
  }

  async list(directory: string): Promise<Listing | undefined> {
    return (await this.storeFor(directory)).list(directory);
  }

  async remove(url: string): Promise<void> {
    return (await this.storeFor(url)).remove(url);
  }

  async claimOutput(claim: OutputClaim): Promise<void> {
    return (await this.storeFor(claim.directory)).claimOutput(claim);
  }

  async stageOutput(claim: OutputClaim, name: string, attempt: string): Promise<Upload<StagedFile>> {
    return (await this.storeFor(claim.directory)).stageOutput(claim, name, attempt);
  }

  async commitOutput(claim: OutputClaim, files: StagedFile[]): Promise<void> {
    return (await this.storeFor(claim.directory)).commitOutput(claim, files);
  }

  async abortOutput(claim: OutputClaim): Promise<void> {
    return (await this.storeFor(claim.directory)).abortOutput(claim);
  }

  /** Drops open connections. A later call opens new ones. */
  async close(): Promise<void> {
    const opening = [...this.stores.values()];
    this.stores.clear();
    for (const opened of await Promise.allSettled(opening)) {
      if (opened.status === 'fulfilled') await opened.value.close?.();
    }
  }

  private storeFor(url: string): Promise<OpenStore> {
    const kind = storeKindOf(url);
    const store = this.stores.get(kind) ?? OPENERS[kind](this.counter, this.aws);
    this.stores.set(kind, store);
    return store;
  }
}
