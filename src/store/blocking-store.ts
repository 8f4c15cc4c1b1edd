import type { ByteRange, OutputClaim, StagedFile } from './store.ts';

/** `write` is done with the bytes when it returns, so the caller may reuse them. */
export interface BlockingUpload<Receipt> {
  write(bytes: Uint8Array): void;
  finish(): Receipt;
  abort(): void;
}

/** What a task's synchronous loop sees of the stores. Calls block, and throw what `Store` throws. */
export interface BlockingStore {
  get(url: string): Buffer;
  read(range: ByteRange): Buffer;
  /**
   * One buffer a range, in order, fetched ahead in parallel within a bounded window. Keep each range to a few MiB.
   * Several may be open at once. `return()` drops what was fetched ahead.
   */
  readAhead(ranges: ByteRange[]): IterableIterator<Buffer>;
  upload(url: string): BlockingUpload<void>;
  stageOutput(claim: OutputClaim, name: string, attempt: string): BlockingUpload<StagedFile>;
}
