import type { OpenReader } from '../file-format.ts';
import { exceeds, tooLong, WHOLE_FILE_LIMIT } from '../limits.ts';
import type { WholeTextFilesOptions } from '../read-options.ts';
import { badRecords } from './bad-records.ts';
import { firstDamage } from './encoding.ts';
import { countLineBreaks, openTexts } from './text-input.ts';

export const openReader: OpenReader<WholeTextFilesOptions> = async (options, task, files) => {
  const { encoding, onError, maxRecordBytes = WHOLE_FILE_LIMIT } = options;
  const open = await openTexts(files, encoding);
  const reject = badRecords(onError, task);
  return function* (file) {
    const input = open(file);
    let content = '';
    for (const text of input.text()) {
      if (content.length + text.length > maxRecordBytes) throw tooLong(file.url, 'file', maxRecordBytes);
      content += text;
    }
    if (exceeds(content, maxRecordBytes)) throw tooLong(file.url, 'file', maxRecordBytes);
    const damage = input.damageIn(content);
    if (damage) reject(() => input.place(1 + countLineBreaks(content.slice(0, firstDamage(content)))), damage);
    else yield [[file.url, content]];
  };
};
