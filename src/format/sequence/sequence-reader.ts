import { InputError } from '../../errors.ts';
import { ByteReader } from '../../record/bytes.ts';
import { CorruptData } from '../codec/chunk-reader.ts';
import type { OpenReader } from '../file-format.ts';
import { LINE_LIMIT } from '../limits.ts';
import { badRecords } from '../text/bad-records.ts';
import { ContainerReader, isDamage, openContainers, type ReadEntry } from './container-reader.ts';
import type { SequenceFileOptions } from './sequence-files.ts';
import { findWritable, shortName, WRITABLE_NAMES, type Writable } from './writables.ts';

export const openReader: OpenReader<SequenceFileOptions> = async (options, task, files) => {
  const { maxRecordBytes = LINE_LIMIT, onError, longs } = options;
  const containers = await openContainers(files, task.store);
  const onBadRecord = badRecords(onError, task);
  return (file) => {
    const container = containers.get(file.url);
    if (!container) return [];
    const readKey = readerOf(container.header.keyClass, file.url, longs);
    const readValue = readerOf(container.header.valueClass, file.url, longs);
    const readEntry: ReadEntry = (key, value, batch, offset) => {
      try {
        batch.push([readKey(key), readValue(value)]);
      } catch (error) {
        if (!isDamage(error)) throw error;
        onBadRecord(() => `${file.url}, offset ${offset}`, error.message);
      }
    };
    return new ContainerReader(file, container, maxRecordBytes, readEntry).batches();
  };
};

function readerOf(className: string, url: string, longs: SequenceFileOptions['longs']): (bytes: Buffer) => unknown {
  const writable = findWritable(className);
  if (!writable) throw new InputError(`Cannot read ${url}: it holds ${className}, which is none of ${WRITABLE_NAMES}`);
  if (longs === 'bigint' && className.endsWith('LongWritable')) {
    return (bytes) => BigInt(readWhole(writable, bytes) as number | bigint);
  }
  return (bytes) => readWhole(writable, bytes);
}

function readWhole(writable: Writable, bytes: Buffer): unknown {
  const input = new ByteReader(bytes);
  const value = writable.read(input);
  if (input.remaining > 0) throw new CorruptData(`${bytes.length} bytes are too many for one ${shortName(writable)}`);
  return value;
}
