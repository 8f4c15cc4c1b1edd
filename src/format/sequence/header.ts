import type { ByteWriter } from '../../record/bytes.ts';
import { type ChunkReader, CorruptData, checkedLength } from '../codec/chunk-reader.ts';
import { readSize, writeInt32, writeText } from './vint.ts';

export const SYNC_BYTES = 16;
/** In the place of a record's length, it announces the sync marker. */
export const SYNC_ESCAPE = -1;

const MAGIC = 'SEQ';
const VERSION = 6;
const MAX_HEADER_BYTES = 1024 * 1024;

export interface Header {
  keyClass: string;
  valueClass: string;
  /** `record` compresses each value alone, and `block` many keys and values together. */
  compression?: { codecClass: string; unit: 'record' | 'block' };
  metadata: Map<string, string>;
  /** Random bytes that recur between records, so that a reader can start anywhere. */
  sync: Buffer;
}

export function readHeader(input: ChunkReader): Header {
  const text = (): string => {
    const size = readSize(input);
    checkedLength(input.position + size, MAX_HEADER_BYTES, 'its header');
    return input.bytes(size).toString();
  };
  if (input.bytes(MAGIC.length).toString('latin1') !== MAGIC) throw new CorruptData('it is not a SequenceFile');
  const version = input.byte();
  if (version !== VERSION) throw new CorruptData(`it is a SequenceFile of version ${version}, not ${VERSION}`);
  const [keyClass, valueClass] = [text(), text()];
  const [isCompressed, isBlock] = [input.byte(), input.byte()];
  if (isCompressed > 1 || isBlock > isCompressed) throw new CorruptData('its header is damaged');
  const compression = isCompressed ? ({ codecClass: text(), unit: isBlock ? 'block' : 'record' } as const) : undefined;
  const metadata = new Map<string, string>();
  for (let count = input.int32() >>> 0; count > 0; count--) metadata.set(text(), text());
  return { keyClass, valueClass, compression, metadata, sync: Buffer.from(input.bytes(SYNC_BYTES)) };
}

export function writeHeader(out: ByteWriter, { keyClass, valueClass, compression, metadata, sync }: Header): void {
  out.bytes(Buffer.from(MAGIC));
  out.byte(VERSION);
  writeText(out, keyClass);
  writeText(out, valueClass);
  out.byte(Number(compression !== undefined));
  out.byte(Number(compression?.unit === 'block'));
  if (compression) writeText(out, compression.codecClass);
  writeInt32(out, metadata.size);
  for (const text of [...metadata].flat()) writeText(out, text);
  out.bytes(sync);
}
