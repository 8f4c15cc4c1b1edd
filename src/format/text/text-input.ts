import { InputError } from '../../errors.ts';
import { type Codec, codecOfFile } from '../codec/codecs.ts';
import type { FileInput } from '../file-format.ts';
import { byteOrderMark, type Decoder, type Encoding, firstDamage, loadEncoding } from './encoding.ts';

/** Text is decoded this much at a time: a line cut from a string keeps the whole string alive. */
const SLICE_BYTES = 64 << 10;
const SNIFFED_BYTES = 32;
/** To give a line's number, an error may read this much of what comes before its piece. */
const MOST_COUNTED_BYTES = 256 << 20;

/** Loads what these files need, and gives a way to read each of them as text. */
export async function openTexts(files: FileInput[], encoding?: string): Promise<(file: FileInput) => TextInput> {
  const fallback = await loadEncoding(encoding);
  const codecs = new Map<FileInput, Codec | undefined>();
  for (const file of files) codecs.set(file, await codecOfFile(file.url)?.load());
  return (file) => new TextInput(file, codecs.get(file), fallback, encoding !== undefined);
}

/** One piece of a text file, compressed or not. It covers the whole file until `narrow` is called. */
export class TextInput {
  private start = 0;
  private end: number;
  private decoder: Decoder | undefined;

  constructor(
    readonly file: FileInput,
    private readonly codec: Codec | undefined,
    private encoding: Encoding,
    private readonly encodingWasNamed: boolean,
  ) {
    this.end = file.size;
  }

  get startsFile(): boolean {
    return this.start === 0;
  }

  /**
   * Keeps to the records that start in this piece. `boundary` gives the first start of a record at or after an offset,
   * by looking for `marks`; neighbouring pieces both ask it, and so agree. Where that cannot be done, the first piece
   * takes the whole file. Returns whether there is anything to read.
   */
  narrow(marks: string, boundary: ((offset: number) => number) | undefined): boolean {
    const { start, end, size } = this.file;
    if (start === 0 && end === size) return true;
    this.sniff(this.file.read(0, SNIFFED_BYTES));
    if (!boundary || !this.encoding.canFind(marks)) return start === 0;
    this.start = start === 0 ? 0 : boundary(start);
    this.end = end === size ? size : boundary(end);
    return this.start < this.end;
  }

  /** The text without its byte-order mark, in strings that are never empty. */
  text(): Iterable<string> {
    return this.decode(this.file.chunks(this.start, this.end), this.startsFile);
  }

  /** Lends the text from the file's start. It is read only as far as it is asked for, and once however often. */
  withHead<T>(use: (head: Iterable<string>) => T): T {
    const source = this.decode(slicesOf(this.file, 0), true);
    const seen: string[] = [];
    function* replay(): Iterator<string> {
      for (let index = 0; ; index++) {
        seen[index] ??= source.next().value ?? '';
        if (seen[index] === '') return;
        yield seen[index];
      }
    }
    try {
      return use({ [Symbol.iterator]: replay });
    } finally {
      source.return();
    }
  }

  /** Whether any of the text so far came from invalid bytes. */
  get damaged(): boolean {
    return this.decoder?.damaged ?? false;
  }

  /** What is wrong with this part of the text, if it came from invalid bytes. */
  damageIn(text: string): string | undefined {
    if (!this.damaged || firstDamage(text) < 0) return undefined;
    return (
      `the bytes are not valid ${this.encoding.name}. ` +
      "If the file has another encoding, name it in the encoding option, such as { encoding: 'windows-1252' } or 'gbk'"
    );
  }

  /** The file and line, for a message. `line` counts from 1 at the start of `text()`. */
  place(line: number): string {
    if (this.start > MOST_COUNTED_BYTES) return `${this.file.url}, line ${line} after offset ${this.start}`;
    let last = '';
    let before = 0;
    for (const chunk of this.file.chunks(0, this.start)) {
      const text = chunk.toString('latin1');
      before += countLineBreaks(last + text) - countLineBreaks(last);
      last = text.slice(-1);
    }
    return `${this.file.url}, line ${before + line}`;
  }

  /** For records that do not end at line breaks. */
  recordPlace(record: number): string {
    return `${this.file.url}, record ${record}${this.startsFile ? '' : ` after offset ${this.start}`}`;
  }

  private *decode(stored: Iterable<Buffer>, fromStart: boolean): Generator<string, void> {
    const chunks = this.codec ? this.codec.decompress(stored, this.file.url) : stored;
    let decoder: Decoder | undefined;
    for (const chunk of fromStart ? this.withoutMark(chunks) : chunks) {
      decoder ??= this.encoding.decoder();
      this.decoder = decoder;
      for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
        const length = Math.min(SLICE_BYTES, chunk.length - at);
        const text = decoder.write(Buffer.from(chunk.buffer, chunk.byteOffset + at, length));
        if (text !== '') yield text;
      }
    }
    const rest = decoder?.end();
    if (rest) yield rest;
  }

  private *withoutMark(chunks: Iterable<Uint8Array>): Iterable<Uint8Array> {
    let head: Buffer | undefined = Buffer.alloc(0);
    for (const chunk of chunks) {
      if (!head) {
        yield chunk;
        continue;
      }
      head = Buffer.concat([head, chunk]);
      if (head.length < SNIFFED_BYTES) continue;
      yield head.subarray(this.sniff(head));
      head = undefined;
    }
    if (head) yield head.subarray(this.sniff(head));
  }

  /** Lets a byte-order mark decide the encoding, and returns its length. */
  private sniff(head: Buffer): number {
    const mark = byteOrderMark(head);
    if (mark) this.encoding = mark.encoding;
    else if (!this.encodingWasNamed) this.refuseUnmarkedUtf16(head);
    return mark?.length ?? 0;
  }

  /** Latin text in UTF-16 is also valid UTF-8, with a NUL beside each letter. */
  private refuseUnmarkedUtf16(head: Buffer): void {
    const text = head.toString('latin1', 0, SNIFFED_BYTES);
    if (!/^(?:[^\0]\0){3}|^(?:\0[^\0]){3}/.test(text) || /[^\0]{4}/.test(text)) return;
    throw new InputError(
      `${this.file.url} looks like UTF-16 without a byte-order mark. ` +
        `Give { encoding: '${text[0] === '\0' ? 'utf-16be' : 'utf-16le'}' }, or 'utf-8' if the NUL bytes are meant`,
    );
  }
}

/** The file from `start` on, read only as it is asked for. */
export function* slicesOf(file: FileInput, start: number): Iterable<Buffer> {
  let length = 4 << 10;
  for (let at = start; at < file.size; at += length, length = Math.min(length * 4, 1 << 20)) {
    yield file.read(at, at + length);
  }
}

export function countLineBreaks(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  for (let at = text.indexOf('\r'); at >= 0; at = text.indexOf('\r', at + 1)) if (text[at + 1] !== '\n') count++;
  return count;
}
