import type { Interface } from 'node:readline';
import { isUnfinished } from '../closure/compile/entry.ts';

export interface TypedEntry {
  text: string;
  /** Counted from the start of the session. */
  firstLine: number;
}

export const COMMAND = /^\s*\.(exit|help)\s*$/;
const BLANK = /^\s*(\/\/.*)?$/;
/** No statement starts like this. */
const CONTINUATION = /^\s*(\.[^.\d]|[?:,=*%&|]|[-+/] |(else|catch|finally)\b)/;
/** How long a whole statement waits for a line that continues it. */
const LOOK_AHEAD_MS = { pasted: 10, piped: 100 };

/** Joins lines into entries: an entry ends when it is whole and the next line, if it is there, does not continue it. */
export class EntryReader {
  private readonly input: Interface;
  private readonly waiting: string[] = [];
  private lines: string[] = [];
  private linesTaken = 0;
  private isClosed = false;
  private wake = () => {};

  constructor(input: Interface) {
    this.input = input;
    input.on('line', (line) => {
      this.waiting.push(line);
      this.wake();
    });
    input.on('close', () => {
      this.isClosed = true;
      this.wake();
    });
  }

  /** Gives `undefined` at the end of the input. */
  async next(): Promise<TypedEntry | undefined> {
    this.lines = [];
    for (let line = await this.take(); line !== undefined; line = await this.take()) {
      if (this.lines.length === 0 && (BLANK.test(line) || line.startsWith('#!'))) continue;
      this.lines.push(line);
      if (COMMAND.test(line) && this.lines.length === 1) break;
      if (!(await isUnfinished(this.lines.join('\n'))) && !(await this.isContinued())) break;
    }
    const { lines } = this;
    this.lines = [];
    return lines.length === 0 ? undefined : { text: lines.join('\n'), firstLine: this.linesTaken - lines.length + 1 };
  }

  /** Drops what was typed and has not run. Tells whether there was any. */
  discard(): boolean {
    const hadText = this.lines.length + this.waiting.length + this.input.line.length > 0;
    this.lines = [];
    this.waiting.length = 0;
    Object.assign(this.input, { line: '', cursor: 0 });
    return hadText;
  }

  prompt(): void {
    if (!this.input.terminal || this.isClosed) return;
    this.input.setPrompt(this.lines.length === 0 ? 'fanfold> ' : '     ... ');
    this.input.prompt(true);
  }

  private async take(): Promise<string | undefined> {
    if (this.waiting.length === 0) this.prompt();
    while (this.waiting.length === 0 && !this.isClosed) await this.change();
    if (this.waiting.length > 0) this.linesTaken++;
    return this.waiting.shift();
  }

  private async isContinued(): Promise<boolean> {
    const upcoming = () => this.waiting.find((line) => !BLANK.test(line));
    if (upcoming() === undefined && !this.isClosed)
      await this.change(LOOK_AHEAD_MS[this.input.terminal ? 'pasted' : 'piped']);
    const line = upcoming() ?? '';
    return CONTINUATION.test(line) && !COMMAND.test(line);
  }

  private change(timeoutMs?: number): Promise<void> {
    return new Promise((resolve) => {
      this.wake = resolve;
      if (timeoutMs) setTimeout(resolve, timeoutMs);
    });
  }
}
