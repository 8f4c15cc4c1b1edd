/** Gets a compressor's output. It may keep the bytes. */
export type Emit = (bytes: Uint8Array) => void;

/** `write` is done with the bytes when it returns, so the caller may reuse them. */
export interface Compressor {
  write(bytes: Uint8Array): void;
  finish(): void;
}

/** One compressed format. Its decoder throws `CorruptData`, to which `codecs.ts` adds the file's name. */
export interface Format {
  decode(chunks: Iterable<Uint8Array>): Iterable<Uint8Array>;
  compressor(emit: Emit): Compressor;
}

/** The most that one block of any format may hold, compressed or not. */
export const MAX_BLOCK_BYTES = 64 * 1024 * 1024;

export class CorruptData extends Error {
  constructor(
    reason: string,
    readonly offset: number,
  ) {
    super(reason);
  }
}

export const CUT_SHORT = 'it ends too soon';
