export interface Dialect {
  delimiter: string;
  /** One character each, or empty for none. */
  quote: string;
  escape: string;
  /** Whether spaces after a delimiter belong to it, as in `a, b`. */
  spaced?: boolean;
}

export interface Row {
  fields: string[];
  /** Where it starts, counting lines from 1, and on how many lines it stands. */
  line: number;
  lines: number;
  /** The characters of the whole text up to the next row. */
  end: number;
  quoted: boolean;
  /** After `unclosed` or `too-long` no more rows follow: there is no telling where the next one starts. */
  flaw: 'text-after-quote' | 'unclosed' | 'too-long' | undefined;
}

interface RowLimit {
  bytes: number;
  /** How the text's characters turn back into bytes. */
  encoding: 'utf8' | 'latin1';
}

const LF = 10;
const CR = 13;
const SPACE = 32;

export function isBlank(row: Row): boolean {
  return !row.quoted && row.flaw === undefined && row.fields.every((field) => field.trim() === '');
}

/**
 * RFC 4180 as people write it: any kind of line break, spaces round a quoted field, and a quote inside an unquoted one.
 * Libraries keep their state to themselves, and reading a file in pieces needs every row's exact end.
 */
export function* parseRows(texts: Iterable<string>, dialect: Dialect, limit: RowLimit): Iterable<Row[]> {
  const scanner = new Scanner(dialect, limit);
  let pending = '';
  let retryAt = 0;
  for (const text of texts) {
    pending += text;
    if (pending.length < retryAt) continue;
    const rows = scanner.scan(pending, false);
    if (rows.length > 0) yield rows;
    if (rows.at(-1)?.flaw === 'too-long') return;
    pending = scanner.unread();
    // An unfinished row is scanned again from its start, so wait until it has doubled.
    retryAt = Math.min(2 * pending.length, limit.bytes + 1);
  }
  if (pending !== '') yield scanner.scan(pending, true);
}

class Scanner {
  private readonly delimiter: number;
  private readonly quote: number;
  private readonly escape: number;
  private text = '';
  private at = 0;
  private charactersBefore = 0;
  private line = 1;

  constructor(
    private readonly dialect: Dialect,
    private readonly limit: RowLimit,
  ) {
    const codeOf = (character: string) => (character === '' ? -1 : character.charCodeAt(0));
    this.delimiter = codeOf(dialect.delimiter);
    this.quote = codeOf(dialect.quote);
    this.escape = dialect.escape === dialect.quote ? -1 : codeOf(dialect.escape);
  }

  scan(text: string, isLast: boolean): Row[] {
    this.charactersBefore += this.at;
    this.text = text;
    this.at = 0;
    const rows: Row[] = [];
    while (this.at < text.length) {
      const start = this.at;
      const row = this.readFields();
      if (this.isTooLong(start)) return [...rows, { ...row, flaw: 'too-long' }];
      if (!this.passLineBreak() && !isLast) {
        this.at = start;
        break;
      }
      row.end = this.charactersBefore + this.at;
      this.line += row.lines;
      rows.push(row);
    }
    return rows;
  }

  unread(): string {
    return this.text.slice(this.at);
  }

  private isTooLong(start: number): boolean {
    const { bytes, encoding } = this.limit;
    return (this.at - start) * 3 > bytes && Buffer.byteLength(this.text.slice(start, this.at), encoding) > bytes;
  }

  /** False when the text ends first, or with a CR that an LF may yet follow. */
  private passLineBreak(): boolean {
    const { text } = this;
    if (this.at >= text.length) return false;
    if (text.charCodeAt(this.at++) === LF) return true;
    if (this.at >= text.length) return false;
    if (text.charCodeAt(this.at) === LF) this.at++;
    return true;
  }

  private readFields(): Row {
    const { text, delimiter } = this;
    const row: Row = { fields: [], line: this.line, lines: 1, end: 0, quoted: false, flaw: undefined };
    for (; ; this.at++) {
      let first = this.at;
      while (first < text.length && text.charCodeAt(first) === SPACE && delimiter !== SPACE) first++;
      if (this.dialect.spaced) this.at = first;
      const isQuoted = first < text.length && text.charCodeAt(first) === this.quote;
      row.fields.push(isQuoted ? this.readQuoted(first + 1, row) : this.readPlain());
      if (this.at >= text.length || text.charCodeAt(this.at) !== delimiter) return row;
    }
  }

  private readPlain(): string {
    const { text, delimiter, at: start } = this;
    let end = start;
    for (; end < text.length; end++) {
      const code = text.charCodeAt(end);
      if (code === delimiter || code === LF || code === CR) break;
    }
    this.at = end;
    return text.slice(start, end);
  }

  private readQuoted(start: number, row: Row): string {
    const { text, quote, escape: escapeCode } = this;
    row.quoted = true;
    let value = '';
    let from = start;
    // With no quote ahead, there is nothing to look for.
    for (let at = text.includes(this.dialect.quote, start) ? start : text.length; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === quote || code === escapeCode) {
        const next = at + 1 < text.length ? text.charCodeAt(at + 1) : 0;
        if (next === quote || next === code) {
          value += text.slice(from, at++);
          from = at;
        } else if (code === quote) {
          this.at = at + 1;
          if (this.readPlain().trim() !== '') row.flaw = 'text-after-quote';
          return value + text.slice(from, at);
        }
      } else if (code === LF || (code === CR && text.charCodeAt(at + 1) !== LF)) row.lines++;
    }
    this.at = text.length;
    row.flaw = 'unclosed';
    return value;
  }
}
