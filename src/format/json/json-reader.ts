import { messageOf } from '../../errors.ts';
import type { OpenReader } from '../file-format.ts';
import { LINE_LIMIT } from '../limits.ts';
import type { JsonFileOptions } from '../read-options.ts';
import { badRecords } from '../text/bad-records.ts';
import { readLines } from '../text/lines.ts';
import { openTexts } from '../text/text-input.ts';
import { readElements } from './elements.ts';
import { parseJson } from './parse.ts';
import { detectShape } from './shape.ts';

export const openReader: OpenReader<JsonFileOptions> = async (options, task, files) => {
  const { encoding, onError, format, maxRecordBytes: limit = LINE_LIMIT } = options;
  const open = await openTexts(files, encoding);
  const reject = badRecords(onError, task);
  return function* (file) {
    const input = open(file);
    const addTo = (records: unknown[], text: string, line: number) => {
      const problem = input.damageIn(text) ?? parseInto(records, text);
      if (problem) reject(() => input.place(line), problem);
    };
    const shape = format ?? detectShape(input);
    if (shape === 'lines') {
      for (const { lines, first } of readLines(input, undefined, limit)) {
        const records: unknown[] = [];
        for (let index = 0; index < lines.length; index++) {
          if (lines[index].trim() !== '') addTo(records, lines[index], first + index);
        }
        yield records;
      }
      return;
    }
    for (const elements of readElements(input, shape === 'array', limit)) {
      const records: unknown[] = [];
      for (const { text, line } of elements) addTo(records, text, line);
      yield records;
    }
  };
};

/** Gives the problem, if there is one. */
function parseInto(records: unknown[], text: string): string | undefined {
  try {
    records.push(parseJson(text));
    return undefined;
  } catch (error) {
    return `the record is not valid JSON (${messageOf(error)})`;
  }
}
