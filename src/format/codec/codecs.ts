import { ArgumentError, InputError } from '../../errors.ts';
import { type Compressor, CorruptData, type Emit, type Format } from './codec.ts';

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

export interface CodecInfo {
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

function* decompress(format: Format, chunks: Iterable<Uint8Array>, what: string): Iterable<Uint8Array> {
  let taken = 0;
  let given = 0;
  function* counted(): Iterable<Uint8Array> {
    for (const chunk of chunks) {
      taken += chunk.length;
      yield chunk;
    }
  }
  try {
    for (const piece of format.decode(counted())) {
      given += piece.length;
      if (given > BOMB_BYTES && given > taken * BOMB_RATIO) {
        throw new CorruptData(`it is a decompression bomb, past 1 GiB and ${BOMB_RATIO} times its size`, taken);
      }
      yield piece;
    }
  } catch (error) {
    if (!(error instanceof CorruptData)) throw error;
    throw new InputError(`Cannot read ${what}: ${error.message} (near offset ${error.offset})`);
  }
}
