import { ArgumentError } from '../../errors.ts';
import { ByteWriter } from '../../record/bytes.ts';
import { describeValue } from '../../record/describe.ts';
import { codecNamed } from '../codec/codecs.ts';
import type { OpenWriter, PartFile, PartWriter } from '../file-format.ts';
import { renderText } from '../render.ts';
import { asPair } from '../sequence/pairs.ts';
import { TextOutput } from '../text/text-output.ts';
import type { PairWriterSettings } from './hadoop-sinks.ts';
import type { OutputFormat, PairWriter } from './output-format.ts';

const BUFFER_BYTES = 64 * 1024;

export const openWriter: OpenWriter<PairWriterSettings> = (settings, file) =>
  settings.format ? openOwnFormat(settings.format, settings, file) : openText(settings, file);

/** As TextOutputFormat: a null key or value is left out with the separator, and a pair of nulls gives no line. */
async function openText({ operator, codec, separator }: PairWriterSettings, file: PartFile): Promise<PartWriter> {
  const output = await TextOutput.open(file, codec);
  return {
    write(records) {
      for (const record of records) {
        const sides = asPair(operator, record).filter((side) => side !== null && side !== undefined);
        if (sides.length > 0) output.writeLine(sides.map(renderText).join(separator));
      }
    },
    end: () => output.end(),
  };
}

async function openOwnFormat(format: OutputFormat, settings: PairWriterSettings, file: PartFile): Promise<PartWriter> {
  const { operator, conf } = settings;
  const output = await openBytes(settings, file);
  const writer = (await format.open({ partition: file.partition, conf, write: output.write })) as PairWriter<
    unknown,
    unknown
  >;
  if (typeof writer?.write !== 'function') {
    throw new ArgumentError(`${operator}'s outputFormat.open must give { write }, not ${describeValue(writer)}`);
  }
  return {
    async write(records) {
      for (const record of records) {
        const written = writer.write(...asPair(operator, record)) as PromiseLike<unknown> | undefined;
        if (written?.then) await written;
      }
    },
    async end() {
      await writer.close?.();
      output.end();
    },
  };
}

/** Gathers a format's small writes, and compresses them. */
async function openBytes({ operator, codec }: PairWriterSettings, file: PartFile) {
  const toFile = (bytes: Uint8Array) => file.write(bytes);
  const compressor = codec === undefined ? undefined : (await codecNamed(codec).load()).compressor(toFile);
  const pending = new ByteWriter();
  const flush = (): void => {
    (compressor ?? file).write(pending.view());
    pending.length = 0;
  };
  return {
    write(data: unknown): void {
      if (typeof data !== 'string' && !(data instanceof Uint8Array)) {
        throw new ArgumentError(`${operator}'s outputFormat may write strings and bytes, not ${describeValue(data)}`);
      }
      pending.bytes(typeof data === 'string' ? Buffer.from(data) : data);
      if (pending.length >= BUFFER_BYTES) flush();
    },
    end(): void {
      if (pending.length > 0) flush();
      compressor?.finish();
    },
  };
}
