import { OutputError } from '../errors.ts';
import type { Connector } from './connector.ts';
import type {
  FileSinkSettings,
  FileSplit,
  InputFormatName,
  OpenReader,
  OpenWriter,
  OutputFormatName,
} from './file-format.ts';
import { StoredPiece } from './file-input.ts';

const READERS: Record<InputFormatName, () => Promise<{ openReader: OpenReader<never> }>> = {
  text: () => import('./text/text-reader.ts'),
  wholeText: () => import('./text/whole-text-reader.ts'),
  csv: () => import('./csv/csv-reader.ts'),
  json: () => import('./json/json-reader.ts'),
  parquet: () => import('./parquet/parquet-reader.ts'),
  binary: () => import('./binary-reader.ts'),
  sequence: () => import('./sequence/sequence-reader.ts'),
  object: () => import('./sequence/object-format.ts'),
};

const WRITERS: Record<OutputFormatName, () => Promise<{ openWriter: OpenWriter<never> }>> = {
  text: () => import('./text/text-writer.ts'),
  csv: () => import('./csv/csv-writer.ts'),
  json: () => import('./json/json-writer.ts'),
  parquet: () => import('./parquet/parquet-writer.ts'),
  sequence: () => import('./sequence/sequence-writer.ts'),
  object: () => import('./sequence/object-format.ts'),
  pairs: () => import('./hadoop/pair-writer.ts'),
};

export const connector: Connector = {
  async read(split, task) {
    const { format, options, pieces } = split as FileSplit;
    const files = pieces.map((piece) => new StoredPiece(piece, task.store));
    const { openReader } = await READERS[format]();
    const read = await openReader(options as never, task, files);
    return (function* () {
      for (const file of StoredPiece.inTurn(files, task.store)) yield* read(file);
    })();
  },

  async openWriter(settings, { partition, attempt, claim, prepared }, task) {
    const { format, options, prefix, extension } = settings as FileSinkSettings;
    const { openWriter } = await WRITERS[format]();
    const name = `${prefix}${String(partition).padStart(5, '0')}${extension}`;
    // The user's own output format may write to something other than files.
    const upload = claim && task.store.stageOutput(claim, name, attempt);
    const write = (bytes: Uint8Array) => {
      if (!upload)
        throw new OutputError('There is no directory to write to: set mapreduce.output.fileoutputformat.outputdir');
      upload.write(bytes);
    };
    try {
      const part = await openWriter(options as never, { partition, prepared, write }, task);
      return {
        write: (records) => part.write(records),
        async finish() {
          await part.end();
          return upload ? [upload.finish()] : [];
        },
        abort: async () => upload?.abort(),
      };
    } catch (error) {
      upload?.abort();
      throw error;
    }
  },
};
