import { brotliDecompressSync } from 'node:zlib';
import type { CompressionCodec, Compressors } from 'hyparquet';
import { codecNamed, compressAll, decompressAll } from '../codec/codecs.ts';
import { lz4Block } from '../codec/lz4.ts';
import { snappyBlock } from '../codec/snappy.ts';
import type { ParquetCodec } from './codec-names.ts';

export async function loadDecompressors(): Promise<(url: string) => Compressors> {
  const [gzip, zstd, lz4] = await Promise.all(['gzip', 'zstd', 'lz4'].map((name) => codecNamed(name).load()));
  return (url) => ({
    SNAPPY: (bytes, length) => snappyBlock.decompress(bytes, length),
    GZIP: (bytes, length) => decompressAll(gzip, bytes, `a page of ${url}`, length),
    ZSTD: (bytes, length) => decompressAll(zstd, bytes, `a page of ${url}`, length),
    BROTLI: (bytes, length) => brotliDecompressSync(bytes, { maxOutputLength: Math.max(1, length) }),
    LZ4_RAW: (bytes, length) => lz4Block.decompress(bytes, length),
    LZ4: (bytes, length) =>
      hasHadoopFrame(bytes, length)
        ? decompressAll(lz4, bytes, `a page of ${url}`, length)
        : lz4Block.decompress(bytes, length),
  });
}

/** Under the name LZ4, Java writers put Hadoop's lengths before the blocks, and some others do not. */
function hasHadoopFrame(bytes: Uint8Array, rawLength: number): boolean {
  if (bytes.length < 8) return false;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  return view.getUint32(0) <= rawLength && view.getUint32(4) <= bytes.length - 8;
}

export async function loadCompressor(
  codec: ParquetCodec,
): Promise<[CompressionCodec, (bytes: Uint8Array) => Uint8Array]> {
  if (codec === 'none') return ['UNCOMPRESSED', (bytes) => bytes];
  if (codec === 'snappy') return ['SNAPPY', (bytes) => snappyBlock.compress(bytes)];
  if (codec === 'lz4') return ['LZ4_RAW', (bytes) => lz4Block.compress(bytes)];
  const stream = await codecNamed(codec).load();
  return [codec === 'gzip' ? 'GZIP' : 'ZSTD', (bytes) => compressAll(stream, bytes)];
}
