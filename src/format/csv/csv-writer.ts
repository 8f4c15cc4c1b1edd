import { OutputError } from '../../errors.ts';
import { describeValue } from '../../record/describe.ts';
import type { OpenWriter } from '../file-format.ts';
import { renderText } from '../render.ts';
import type { SaveCsvOptions } from '../save-options.ts';
import { checkFields, fieldOf, isFieldRecord } from '../table-records.ts';
import { TextOutput } from '../text/text-output.ts';

/** What a spreadsheet would run. A plain signed number is not a formula. */
const FORMULA = /^(?![-+](?:\d+\.?\d*|\.\d+)$)(?:[\t\r]|\s*[-=+@])/;

export const openWriter: OpenWriter<SaveCsvOptions> = async (options, file) => {
  const { header = true, delimiter = ',', escapeFormulas = false } = options;
  const columns = options.columns ?? (file.prepared as string[] | undefined);
  const output = await TextOutput.open(file, options.codec);
  // Other delimiters are quoted too, so that no reader takes one of them for this file's.
  const needsQuotes = /[",;\t|\r\n]|^[\s\ufeff]|\s$|^sep=/i;
  const cell = (value: unknown): string => {
    if (value === null || value === undefined) return '';
    const rendered = renderText(value);
    const isFormula = escapeFormulas && typeof value !== 'number' && FORMULA.test(rendered);
    const text = isFormula ? `'${rendered}` : rendered;
    return needsQuotes.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const writeRow = (values: readonly unknown[]) => {
    const line = values.map(cell).join(delimiter);
    // A row of nothing but delimiters would be read as a blank one.
    output.writeLine(line.length < Math.max(1, values.length) ? `""${line}` : line);
  };
  const valuesOf = rowValues(columns, options.columns !== undefined);

  if (header && columns) writeRow(columns);
  return {
    write(records) {
      for (const record of records) writeRow(valuesOf(record));
    },
    end: () => output.end(),
  };
};

function rowValues(columns: readonly string[] | undefined, chosen: boolean): (record: unknown) => unknown[] {
  const known = new Set(columns);
  return (record) => {
    if (Array.isArray(record) && (!columns || (chosen && record.length === columns.length))) return record;
    if (!columns || !isFieldRecord(record)) {
      const arrays = chosen ? `arrays of ${known.size} values` : 'arrays, not both';
      throw new OutputError(`saveAsCsvFile writes objects or ${arrays}. It cannot write ${describeValue(record)}`);
    }
    if (!chosen) checkFields(record, known, "saveAsCsvFile's columns");
    return columns.map((name) => fieldOf(record, name));
  };
}
