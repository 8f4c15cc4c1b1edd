import { ArgumentError } from '../../errors.ts';
import { codecNamed } from '../codec/codecs.ts';

/** The codecs that Parquet and its readers know, with the extensions that Spark gives their files. */
const EXTENSIONS = {
  none: '.parquet',
  snappy: '.snappy.parquet',
  gzip: '.gz.parquet',
  zstd: '.zstd.parquet',
  lz4: '.lz4raw.parquet',
};

export type ParquetCodec = keyof typeof EXTENSIONS;

export function parquetCodec(given = 'snappy'): { codec: ParquetCodec; extension: string } {
  const name = given === 'none' || given === 'uncompressed' ? 'none' : codecNamed(given).name;
  if (!Object.hasOwn(EXTENSIONS, name)) {
    throw new ArgumentError(`Parquet readers have no ${name} codec: use one of ${Object.keys(EXTENSIONS).join(', ')}`);
  }
  return { codec: name as ParquetCodec, extension: EXTENSIONS[name as ParquetCodec] };
}
