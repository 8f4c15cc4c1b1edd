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
  binary: () => import('./binary-reader.ts'),
  sequence: () => import('./sequence/sequence-reader.ts'),
  object: () => import('./sequence/object-format.ts'),
};

const WRITERS: Record<OutputFormatName, () => Promise<{ openWriter: OpenWriter<never> }>> = {
  text: () => import('./text/text-writer.ts'),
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
    if (!claim) throw new OutputError('A part file needs a claimed output directory');
    const { openWriter } = await WRITERS[format]();
    const upload = task.store.stageOutput(claim, `${prefix}${String(partition).padStart(5, '0')}${extension}`, attempt);
    try {
      const part = await openWriter(
        options as never,
        { partition, prepared, write: (bytes) => upload.write(bytes) },
        task,
      );
      return {
        write: (records) => part.write(records),
        async finish() {
          await part.end();
          return [upload.finish()];
        },
        abort: async () => upload.abort(),
      };
    } catch (error) {
      upload.abort();
      throw error;
    }
  },
};
