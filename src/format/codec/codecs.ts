import { ArgumentError, InputError } from '../../errors.ts';
import { ChunkReader, CorruptData } from './chunk-reader.ts';
import type { Compressor, Emit, Format } from './codec.ts';

export type { Compressor } from './codec.ts';

export type CodecName = 'gzip' | 'deflate' | 'bzip2' | 'snappy' | 'lz4' | 'lzop' | 'zstd';

/** Streaming and synchronous both ways. */
export interface Codec {
  /**
   * Gives pieces of bounded size, which the caller may keep. No input at all is an empty file.
   * Cut or corrupt input, or a bomb, is an `InputError` that names `source` and the offset.
   */
  decompress(chunks: Iterable<Uint8Array>, source: string): Iterable<Uint8Array>;
  compressor(emit: Emit): Compressor;
}

interface CodecInfo {
  name: CodecName;
  /** With its dot. */
  extension: string;
  hadoopClass: string;
  load(): Promise<Codec>;
}

/** Input is a bomb once it has grown both past this size and by more than this factor. */
const BOMB_BYTES = 1024 ** 3;
const BOMB_RATIO = 1000;

const HADOOP = 'org.apache.hadoop.io.compress';

function define(name: CodecName, extension: string, hadoopClass: string, load: () => Promise<Format>): CodecInfo {
  return {
    name,
    extension,
    hadoopClass,
    async load() {
      const format = await load();
      return {
        decompress: (chunks, source) => decompress(format, chunks, `${source} as ${name}`),
        compressor: (emit) => format.compressor(emit),
      };
    },
  };
}

const CODECS = [
  define('gzip', '.gz', `${HADOOP}.GzipCodec`, async () => (await import('./zlib.ts')).gzip),
  define('deflate', '.deflate', `${HADOOP}.DefaultCodec`, async () => (await import('./zlib.ts')).deflate),
  define('bzip2', '.bz2', `${HADOOP}.BZip2Codec`, async () => (await import('./bzip2.ts')).bzip2),
  define('snappy', '.snappy', `${HADOOP}.SnappyCodec`, async () => (await import('./snappy.ts')).snappy),
  define('lz4', '.lz4', `${HADOOP}.Lz4Codec`, async () => (await import('./lz4.ts')).lz4),
  define('lzop', '.lzo', 'com.hadoop.compression.lzo.LzopCodec', async () => (await import('./lzop.ts')).lzop),
  define('zstd', '.zst', `${HADOOP}.ZStandardCodec`, async () => (await import('./zstd.ts')).loadZstd()),
];

const ALIASES: Record<string, CodecName> = { DeflateCodec: 'deflate', [`${HADOOP}.DeflateCodec`]: 'deflate' };

/** By Fanfold's name, or by Hadoop's class name with or without its package. */
export function findCodec(name: string): CodecInfo | undefined {
  const wanted = Object.hasOwn(ALIASES, name) ? ALIASES[name] : name;
  return CODECS.find((codec) => codec.name === wanted.toLowerCase() || `.${codec.hadoopClass}`.endsWith(`.${wanted}`));
}

/** `findCodec` for a user's argument: anything else is an `ArgumentError`. */
export function codecNamed(name: unknown): CodecInfo {
  const codec = typeof name === 'string' ? findCodec(name) : undefined;
  if (codec) return codec;
  const names = CODECS.map((known) => known.name).join(', ');
  throw new ArgumentError(`Unknown codec ${String(name)}: use one of ${names}, or Hadoop's class name for it`);
}

/** The codec that a file's extension stands for. */
export function codecOfFile(url: string): CodecInfo | undefined {
  const name = url
    .toLowerCase()
    .replace(/\.zstd$/, '.zst')
    .replace(/\.gzip$/, '.gz');
  return CODECS.find((codec) => name.endsWith(codec.extension));
}

export function compressAll(codec: Codec, bytes: Uint8Array): Buffer {
  const pieces: Uint8Array[] = [];
  const compressor = codec.compressor((piece) => pieces.push(piece));
  compressor.write(bytes);
  compressor.finish();
  return Buffer.concat(pieces);
}

/** More than `maxBytes` is an `InputError`, thrown as soon as they are passed. */
export function decompressAll(codec: Codec, bytes: Uint8Array, source: string, maxBytes: number): Buffer {
  const pieces: Uint8Array[] = [];
  let length = 0;
  for (const piece of codec.decompress([bytes], source)) {
    length += piece.length;
    if (length > maxBytes)
      throw new InputError(`Cannot read ${source}: it unpacks past the limit of ${maxBytes} bytes`);
    pieces.push(piece);
  }
  return Buffer.concat(pieces, length);
}

function* decompress(format: Format, chunks: Iterable<Uint8Array>, what: string): Iterable<Uint8Array> {
  const input = new ChunkReader(chunks);
  let length = 0;
  try {
    for (const piece of format.decode(input)) {
      length += piece.length;
      if (length > BOMB_BYTES && length > input.position * BOMB_RATIO) {
        throw new CorruptData(`it is a decompression bomb, past 1 GiB and ${BOMB_RATIO} times its size`);
      }
      if (piece.length > 0) yield piece;
    }
  } catch (error) {
    if (!(error instanceof CorruptData)) throw error;
    throw new InputError(`Cannot read ${what}: ${error.message} (near offset ${input.position})`);
  } finally {
    input.close();
  }
}
