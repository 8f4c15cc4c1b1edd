import type { OpenReader } from '../file-format.ts';
import { LINE_LIMIT } from '../limits.ts';
import type { TextFileOptions } from '../read-options.ts';
import { badRecords } from './bad-records.ts';
import { readLines } from './lines.ts';
import { openTexts } from './text-input.ts';

export const openReader: OpenReader<TextFileOptions> = async (options, task, files) => {
  const { encoding, delimiter, onError, maxRecordBytes = LINE_LIMIT } = options;
  const open = await openTexts(files, encoding);
  const reject = badRecords(onError, task);
  return function* (file) {
    const input = open(file);
    const place = (line: number) => (delimiter === undefined ? input.place(line) : input.recordPlace(line));
    for (const { lines, first } of readLines(input, delimiter, maxRecordBytes)) {
      if (!input.damaged) {
        yield lines;
        continue;
      }
      yield lines.filter((line, index) => {
        const damage = input.damageIn(line);
        if (damage) reject(() => place(first + index), damage);
        return !damage;
      });
    }
  };
};
