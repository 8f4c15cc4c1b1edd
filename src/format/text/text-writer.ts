import type { OpenWriter } from '../file-format.ts';
import { renderText } from '../render.ts';
import type { SaveOptions } from '../save-options.ts';
import { TextOutput } from './text-output.ts';

export function lineWriter(render: (record: unknown) => string): OpenWriter<SaveOptions> {
  return async ({ codec }, file) => {
    const output = await TextOutput.open(file, codec);
    return {
      write(records) {
        for (const record of records) output.writeLine(render(record));
      },
      end: () => output.end(),
    };
  };
}

export const openWriter = lineWriter(renderText);
