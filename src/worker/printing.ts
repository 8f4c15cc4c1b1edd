import { StringDecoder } from 'node:string_decoder';

const LONGEST_LINE = 16 * 1024;

/** Lets lines through up to a cap, and then one more that says so. */
class LogCap {
  private lines = 0;
  private characters = 0;
  private isFull = false;

  constructor(
    private readonly printer: string,
    private readonly most: { lines: number; characters: number },
  ) {}

  admit(lines: string[]): string[] {
    const admitted: string[] = [];
    for (const line of lines) {
      if (this.isFull) break;
      this.lines++;
      this.characters += line.length;
      this.isFull = this.lines > this.most.lines || this.characters > this.most.characters;
      admitted.push(this.isFull ? this.notice() : line);
    }
    return admitted;
  }

  private notice(): string {
    const [lines, characters] = [this.most.lines, this.most.characters].map((count) => count.toLocaleString('en-US'));
    return `[${this.printer} printed more than ${lines} lines or ${characters} characters; the rest is dropped]`;
  }
}

export const taskLogCap = () => new LogCap('this task', { lines: 1000, characters: 200_000 });
export const jobLogCap = () => new LogCap('the job', { lines: 100_000, characters: 20_000_000 });

/** Cuts a stream into lines of bounded length. */
export class LineSplitter {
  private readonly decoder = new StringDecoder('utf8');
  private partial = '';

  constructor(private readonly onLines: (lines: string[]) => void) {}

  write(chunk: string | Uint8Array): void {
    const lines = (this.partial + (typeof chunk === 'string' ? chunk : this.decoder.write(chunk))).split('\n');
    this.partial = (lines.pop() ?? '').slice(0, LONGEST_LINE + 1);
    if (lines.length > 0) this.onLines(lines.map(clip));
  }

  /** Gives up waiting for the last line's end. */
  flush(): void {
    if (this.partial) this.write('\n');
  }
}

function clip(line: string): string {
  return line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)}…` : line;
}

/**
 * Takes over this thread's stdout and stderr, and with them its console. Node's own forwarding waits for the event
 * loop, so it would hold back what a busy thread prints and lose what a dying one does.
 */
export function capturePrinting(onLines: (lines: string[]) => void): LineSplitter {
  const splitter = new LineSplitter(onLines);
  const write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
    splitter.write(chunk);
    const callback = rest.at(-1);
    if (typeof callback === 'function') process.nextTick(callback, null);
    return true;
  };
  process.stdout.write = write;
  process.stderr.write = write;
  // This spares the console a callback for each line, which would pile up in a busy loop.
  Object.assign(console, { _ignoreErrors: false });
  return splitter;
}
