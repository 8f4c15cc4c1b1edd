import { codecNamed } from './codec/codecs.ts';
import type { Sink } from './connector.ts';
import { fileSink } from './file-sink.ts';
import { checkOptions } from './options.ts';
import { SAVE_RULES, type SaveOptions } from './save-options.ts';

function extensionOf(codec: string | undefined): string {
  return codec === undefined ? '' : codecNamed(codec).extension;
}

export function textSink(operator: string, path: string, options: SaveOptions): Sink {
  checkOptions(operator, options, SAVE_RULES);
  const { overwrite, codec } = options;
  return fileSink({ operator, path, overwrite, format: 'text', options: { codec }, extension: extensionOf(codec) });
}
