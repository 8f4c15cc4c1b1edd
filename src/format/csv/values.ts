import type { CsvType } from '../read-options.ts';

export interface ValueType {
  /** Gives `undefined` for text that is not such a value. */
  parse(text: string): unknown;
  expects: string;
}

const DECIMAL = /^[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|Infinity)$|^NaN$/i;
const INTEGER = /^[-+]?\d+$/;
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[-+]\d\d(?::?\d\d)?)?)?$/;
const BOOLEANS = new Map([
  ['true', true],
  ['false', false],
  ['1', true],
  ['0', false],
]);

export function valueType(type: Exclude<CsvType, 'string'>, decimal: '.' | ','): ValueType {
  switch (type) {
    case 'number':
      return {
        parse:
          decimal === '.'
            ? parseNumber
            : (text) => (text.includes('.') ? undefined : parseNumber(text.replace(',', '.'))),
        expects: `a number such as 1234${decimal}5 (the decimal option sets the mark; past 2^53, use the type 'bigint')`,
      };
    case 'bigint':
      return { parse: (text) => (INTEGER.test(text) ? BigInt(text) : undefined), expects: 'a whole number' };
    case 'boolean':
      return { parse: (text) => BOOLEANS.get(text.toLowerCase()), expects: 'true, false, 1 or 0' };
    case 'date':
      return { parse: parseDate, expects: 'an ISO 8601 date such as 2024-01-31 or 2024-01-31T09:30:00Z' };
  }
}

function parseNumber(text: string): number | undefined {
  if (!DECIMAL.test(text)) return undefined;
  const number = Number(text);
  if (Number.isNaN(number) && text !== 'NaN') return undefined;
  const isRounded = Math.abs(number) > Number.MAX_SAFE_INTEGER && INTEGER.test(text) && String(number) !== text;
  return isRounded ? undefined : number;
}

/** A time without a zone is UTC, so that the answer does not depend on where a task runs. */
function parseDate(text: string): Date | undefined {
  const [, day, time = '00:00', zone = 'Z'] = ISO_DATE.exec(text) ?? [];
  // Date would take 30 February as a day in March.
  if (day === undefined || !new Date(day).toJSON()?.startsWith(day)) return undefined;
  const date = new Date(`${day}T${time}${zone.length === 3 ? `${zone}:00` : zone}`);
  return Number.isNaN(date.getTime()) ? undefined : date;
}
