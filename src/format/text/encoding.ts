import { isAscii, isUtf8, transcode } from 'node:buffer';
import { ArgumentError } from '../../errors.ts';

/** Stands in decoded text for bytes that are not valid. It is half a surrogate pair, which no valid text holds. */
const INVALID = '\udfff';
const REPLACEMENT = '\ufffd';

/** Decodes one stream, whose characters may straddle its chunks. */
export interface Decoder {
  /** Set once it has met invalid bytes. `firstDamage` tells which text holds them. */
  damaged: boolean;
  write(bytes: Buffer): string;
  end(): string;
}

export interface Encoding {
  name: string;
  decoder(): Decoder;
  /** Whether the UTF-8 bytes of these characters mean them, and only them, wherever they stand in a file. */
  canFind(marks: string): boolean;
}

/** Where decoded text first stands for invalid bytes, or -1. */
export function firstDamage(text: string): number {
  return text.search(/\p{Surrogate}/u);
}

const UTF8: Encoding = { name: 'UTF-8', decoder: () => new Utf8Decoder(), canFind: () => true };
const UTF16LE: Encoding = { name: 'UTF-16LE', decoder: () => new Utf16Decoder(false), canFind: () => false };
const UTF16BE: Encoding = { name: 'UTF-16BE', decoder: () => new Utf16Decoder(true), canFind: () => false };

const BUILT_IN = new Map([
  ['utf8', UTF8],
  ['utf16', UTF16LE],
  ['utf16le', UTF16LE],
  ['utf16be', UTF16BE],
]);

const MARKS: [Buffer, Encoding][] = [
  [Buffer.of(0xef, 0xbb, 0xbf), UTF8],
  [Buffer.of(0xff, 0xfe), UTF16LE],
  [Buffer.of(0xfe, 0xff), UTF16BE],
];

/** The encoding that a byte-order mark at the start of `head` declares. */
export function byteOrderMark(head: Buffer): { encoding: Encoding; length: number } | undefined {
  const found = MARKS.find(([mark]) => mark.equals(head.subarray(0, mark.length)));
  return found && { encoding: found[1], length: found[0].length };
}

export async function loadEncoding(name = 'utf-8'): Promise<Encoding> {
  const key = name.toLowerCase().replace(/[^a-z0-9]/g, '');
  const builtIn = BUILT_IN.get(key);
  if (builtIn) return builtIn;
  const { default: iconv } = await import('iconv-lite');
  if (/^(base64|hex|utf7)/.test(key) || !iconv.encodingExists(name)) {
    throw new ArgumentError(`There is no encoding named "${name}". Some are 'utf-16le', 'windows-1252' and 'gbk'`);
  }
  const extendsAscii = iconv.encode('\n', name).length === 1;
  return {
    name,
    decoder: () => markingInvalid(iconv.getDecoder(name, { stripBOM: false })),
    // No legacy encoding uses these bytes inside a longer character.
    canFind: (marks) => extendsAscii && /^[\t\n\r -/:-?]*$/.test(marks),
  };
}

function markingInvalid(inner: { write(bytes: Buffer): string; end(): string | undefined }): Decoder {
  const mark = (text: string) => {
    if (!text.includes(REPLACEMENT)) return text;
    decoder.damaged = true;
    return text.replaceAll(REPLACEMENT, INVALID);
  };
  const decoder: Decoder = {
    damaged: false,
    write: (bytes) => mark(inner.write(bytes)),
    end: () => mark(inner.end() ?? ''),
  };
  return decoder;
}

/** Holds back the bytes of a character that a chunk leaves unfinished. */
abstract class UnicodeDecoder implements Decoder {
  damaged = false;
  private held: Buffer | undefined;

  protected abstract unfinishedBytes(bytes: Buffer): number;
  protected abstract decode(bytes: Buffer): string;

  write(chunk: Buffer): string {
    const bytes = this.held ? Buffer.concat([this.held, chunk]) : chunk;
    const whole = bytes.length - this.unfinishedBytes(bytes);
    this.held = whole < bytes.length ? Buffer.from(bytes.subarray(whole)) : undefined;
    return this.decode(bytes.subarray(0, whole));
  }

  end(): string {
    if (!this.held) return '';
    this.damaged = true;
    return INVALID;
  }
}

class Utf8Decoder extends UnicodeDecoder {
  protected unfinishedBytes(bytes: Buffer): number {
    for (let back = 1; back <= Math.min(3, bytes.length); back++) {
      const byte = bytes[bytes.length - back];
      if (byte < 0x80) return 0;
      if (byte >= 0xc0) return back < Math.clz32(~byte << 24) ? back : 0;
    }
    return 0;
  }

  protected decode(bytes: Buffer): string {
    if (isAscii(bytes)) return bytes.toString('latin1');
    // By way of UTF-16 it is ten times as fast as `toString`.
    if (isUtf8(bytes)) return transcode(bytes, 'utf8', 'utf16le').toString('utf16le');
    this.damaged = true;
    // A replacement character that the file itself holds is valid, so decode around those.
    const parts = bytes.toString('latin1').split(Buffer.from(REPLACEMENT).toString('latin1'));
    return parts
      .map((part) => Buffer.from(part, 'latin1').toString().replaceAll(REPLACEMENT, INVALID))
      .join(REPLACEMENT);
  }
}

class Utf16Decoder extends UnicodeDecoder {
  constructor(private readonly bigEndian: boolean) {
    super();
  }

  protected unfinishedBytes(bytes: Buffer): number {
    const odd = bytes.length % 2;
    const highByte = bytes[bytes.length - odd - (this.bigEndian ? 2 : 1)];
    return highByte >= 0xd8 && highByte <= 0xdb ? odd + 2 : odd;
  }

  protected decode(bytes: Buffer): string {
    const text = (this.bigEndian ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
    this.damaged ||= firstDamage(text) >= 0;
    return text;
  }
}
