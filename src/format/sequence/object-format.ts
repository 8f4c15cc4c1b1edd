// An object file is a SequenceFile of null keys. Each value holds a CRC-32 and then a run of encoded records.
import { InputError, messageOf } from '../../errors.ts';
import { ByteReader, ByteWriter } from '../../record/bytes.ts';
import { crc32 } from '../../record/crc32.ts';
import { Decoder } from '../../record/decoder.ts';
import { Encoder } from '../../record/encoder.ts';
import { CorruptData } from '../codec/chunk-reader.ts';
import type { OpenReader, OpenWriter } from '../file-format.ts';
import type { SaveOptions } from '../save-options.ts';
import { ContainerReader, openContainers, type ReadEntry } from './container-reader.ts';
import { ContainerWriter } from './container-writer.ts';
import type { Header } from './header.ts';
import type { ObjectFileOptions } from './object-files.ts';
import { BYTES, NULL } from './writables.ts';

const VERSION_KEY = 'fanfold.object.version';
const VERSION = '1';
const RUN_BYTES = 64 * 1024;
const DEFAULT_LIMIT = 1024 ** 3;
const LENGTH_BYTES = 4;
const CRC_BYTES = 4;

export const openWriter: OpenWriter<SaveOptions> = async ({ codec }, file, task) => {
  const metadata = new Map([[VERSION_KEY, VERSION]]);
  const container = await ContainerWriter.open(file, { key: NULL, value: BYTES, codec, metadata });
  const run = new ByteWriter();
  const encoder = new Encoder(run, task.classes);
  run.claim(CRC_BYTES);
  const flush = (): void => {
    run.buffer.writeUint32BE(crc32(run.view().subarray(CRC_BYTES)));
    container.append(null, run.view());
    run.length = CRC_BYTES;
  };
  return {
    write(records) {
      for (const record of records) {
        encoder.write(record);
        if (run.length >= RUN_BYTES) flush();
      }
    },
    end() {
      if (run.length > CRC_BYTES) flush();
      container.end();
    },
  };
};

export const openReader: OpenReader<ObjectFileOptions> = async ({ maxRecordBytes = DEFAULT_LIMIT }, task, files) => {
  const containers = await openContainers(files, task.store);
  const readEntry: ReadEntry = (_, value, batch) => {
    const input = new ByteReader(value, LENGTH_BYTES + CRC_BYTES);
    if (input.remaining < 0 || value.readUint32BE(LENGTH_BYTES) !== crc32(value.subarray(input.position))) {
      throw new CorruptData('the checksum of its records is wrong');
    }
    const decoder = new Decoder(input, task.classes);
    try {
      while (input.remaining > 0) batch.push(decoder.read());
    } catch (error) {
      // Most often a record's class is not in this job, and the user needs to hear which file holds it.
      throw new CorruptData(messageOf(error));
    }
  };
  return (file) => {
    const container = containers.get(file.url);
    if (!container) return [];
    checkVersion(container.header, file.url);
    return new ContainerReader(file, container, maxRecordBytes, readEntry).batches();
  };
};

function checkVersion({ metadata }: Header, url: string): void {
  const version = metadata.get(VERSION_KEY);
  if (version === VERSION) return;
  throw new InputError(
    version === undefined
      ? `Cannot read ${url}: Fanfold's saveAsObjectFile did not write it (Spark's holds Java objects). Try sequenceFile`
      : `Cannot read ${url}: it is an object file of version ${version}, and this release reads version ${VERSION}`,
  );
}
