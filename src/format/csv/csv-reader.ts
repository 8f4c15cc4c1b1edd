import type { OpenReader } from '../file-format.ts';
import { CSV_ROW_LIMIT } from '../limits.ts';
import type { CsvFileOptions } from '../read-options.ts';
import { badRecords } from '../text/bad-records.ts';
import { dropLines } from '../text/lines.ts';
import { openTexts, type TextInput } from '../text/text-input.ts';
import { findRowStart } from './boundary.ts';
import { type Layout, problemOf, readLayout } from './layout.ts';
import { isBlank, parseRows } from './parser.ts';
import { recordConverter } from './records.ts';

export const openReader: OpenReader<CsvFileOptions> = async (options, task, files) => {
  const { encoding, onError, maxRecordBytes: limit = CSV_ROW_LIMIT } = options;
  const open = await openTexts(files, encoding);
  const reject = badRecords(onError, task);
  return function* (file) {
    const input = open(file);
    const layout = readLayout(input, options, limit);
    if (!layout || !narrowToRows(input, layout, limit)) return;
    const toRecord = recordConverter(layout, options, file.url);
    const dropped = input.startsFile ? layout.headLines : 0;
    let line = 0;
    const place = () => input.place(dropped + line);

    for (const rows of parseRows(dropLines(input.text(), dropped), layout.dialect, {
      bytes: limit,
      encoding: 'utf8',
    })) {
      const records: unknown[] = [];
      for (const row of rows) {
        if (isBlank(row)) continue;
        line = row.line;
        const record = problemOf(row, input, place, limit) ?? toRecord(row.fields);
        if (typeof record === 'string') reject(place, record);
        else records.push(record);
      }
      yield records;
    }
  };
};

function narrowToRows(input: TextInput, { dialect, headLines }: Layout, limit: number): boolean {
  const marks = dialect.delimiter + dialect.quote + dialect.escape;
  const boundary = (offset: number) => findRowStart(input.file, offset, dialect, headLines, limit);
  return input.narrow(marks, Buffer.byteLength(marks) === marks.length ? boundary : undefined);
}
