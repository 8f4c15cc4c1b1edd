import { InputError } from '../../errors.ts';
import { exceeds, tooLong } from '../limits.ts';
import type { TextInput } from '../text/text-input.ts';

interface Element {
  text: string;
  line: number;
}

const [LF, QUOTE, BACKSLASH, COMMA, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('\n"\\,[]{}');

const WHITE_SPACE = [...Buffer.from(' \t\r\n')];

/** Cuts a file into the elements of its one array, or into its top-level objects, without holding more than one. */
export function* readElements(input: TextInput, inArray: boolean, limit: number): Iterable<Element[]> {
  if (!input.narrow('', undefined)) return;
  const cutter = new Cutter(input, inArray, limit);
  for (const text of input.text()) yield cutter.cut(text);
  cutter.end();
}

/** Follows only strings and brackets: `JSON.parse` checks the rest, an element at a time. */
class Cutter {
  private expects: 'array' | 'first-element' | 'element' | 'rest-of-element' | 'nothing';
  private line = 1;
  private open: Element = { text: '', line: 1 };
  private depth = 0;
  private inString = false;
  private escaped = false;

  constructor(
    private readonly input: TextInput,
    private readonly inArray: boolean,
    private readonly limit: number,
  ) {
    this.expects = inArray ? 'array' : 'element';
  }

  cut(text: string): Element[] {
    const elements: Element[] = [];
    for (let at = 0; at < text.length; at++) {
      if (this.expects !== 'rest-of-element' && !this.startsElement(text.charCodeAt(at))) continue;
      const end = this.findEnd(text, at);
      this.open.text += text.slice(at, this.inArray ? end : end + 1);
      const isWhole = end < text.length;
      if (isWhole ? exceeds(this.open.text, this.limit) : this.open.text.length > this.limit) {
        throw tooLong(this.input.place(this.open.line), 'JSON value', this.limit);
      }
      if (!isWhole) break;
      elements.push(this.open);
      this.expects = this.inArray && text.charCodeAt(end) === CLOSE_ARRAY ? 'nothing' : 'element';
      at = end;
    }
    return elements;
  }

  end(): void {
    if (this.expects === 'nothing' || this.expects === 'array' || (!this.inArray && this.expects === 'element')) return;
    const line = this.expects === 'rest-of-element' ? this.open.line : this.line;
    throw this.malformed(
      line,
      `the JSON ${this.inArray ? 'array' : 'object'} is not closed: the file may be cut short`,
    );
  }

  private startsElement(code: number): boolean {
    if (code === LF) this.line++;
    if (WHITE_SPACE.includes(code)) return false;
    if (this.expects === 'nothing') {
      throw this.malformed(
        this.line,
        "text follows the JSON array. If each line is a record, give { format: 'lines' }",
      );
    }
    if (this.expects === 'array') {
      if (code !== OPEN_ARRAY) throw this.malformed(this.line, 'the file does not start with a JSON array');
      this.expects = 'first-element';
      return false;
    }
    if (this.expects === 'first-element' && code === CLOSE_ARRAY) {
      this.expects = 'nothing';
      return false;
    }
    if (!this.inArray && code !== OPEN_OBJECT) throw this.malformed(this.line, 'text stands between JSON objects');
    this.open = { text: '', line: this.line };
    this.expects = 'rest-of-element';
    return true;
  }

  /** Where the comma or bracket that ends the open element stands, or else the text's length. */
  private findEnd(text: string, from: number): number {
    for (let at = from; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === LF) this.line++;
      if (this.inString) {
        this.inString = this.escaped || code !== QUOTE;
        this.escaped = !this.escaped && code === BACKSLASH;
      } else if (code === QUOTE) this.inString = true;
      else if (code === OPEN_ARRAY || code === OPEN_OBJECT) this.depth++;
      else if (this.depth === 0 && (code === COMMA || code === CLOSE_ARRAY)) return at;
      else if (this.depth > 0 && (code === CLOSE_ARRAY || code === CLOSE_OBJECT)) {
        if (--this.depth === 0 && !this.inArray) return at;
      }
    }
    return text.length;
  }

  private malformed(line: number, problem: string): InputError {
    return new InputError(`${this.input.place(line)}: ${problem}`);
  }
}
