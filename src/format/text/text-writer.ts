import type { OpenWriter } from '../file-format.ts';
import { renderText } from '../render.ts';
import type { SaveOptions } from '../save-options.ts';
import { TextOutput } from './text-output.ts';

export const openWriter: OpenWriter<SaveOptions> = async ({ codec }, file) => {
  const output = await TextOutput.open(file, codec);
  return {
    write(records) {
      for (const record of records) output.writeLine(typeof record === 'string' ? record : renderText(record));
    },
    end: () => output.end(),
  };
};
