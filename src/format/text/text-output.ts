import { type Compressor, codecNamed } from '../codec/codecs.ts';
import type { PartFile } from '../file-format.ts';

const BATCH_CHARACTERS = 256 << 10;

/** Writes lines to a part file as UTF-8, each with an LF, many at a time. */
export class TextOutput {
  private lines: string[] = [];
  private characters = 0;

  private constructor(private readonly sink: Compressor) {}

  static async open(file: PartFile, codec: string | undefined): Promise<TextOutput> {
    const write = (bytes: Uint8Array) => file.write(bytes);
    if (codec === undefined) return new TextOutput({ write, finish() {} });
    return new TextOutput((await codecNamed(codec).load()).compressor(write));
  }

  writeLine(line: string): void {
    this.lines.push(line);
    this.characters += line.length + 1;
    if (this.characters >= BATCH_CHARACTERS) this.flush();
  }

  end(): void {
    if (this.lines.length > 0) this.flush();
    this.sink.finish();
  }

  private flush(): void {
    this.lines.push('');
    this.sink.write(Buffer.from(this.lines.join('\n')));
    this.lines = [];
    this.characters = 0;
  }
}
