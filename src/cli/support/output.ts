import { OutputError } from '../../errors.ts';
import { colorsFor } from '../../report/terminal/style.ts';

export const EXIT = { done: 0, failed: 1, usage: 2, interrupted: 130 };

/** Without listeners, `fanfold … | head` would end in a crash. `print` reports the write errors that matter. */
export function tolerateClosedPipes(): void {
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
}

/** Writes to stdout and waits until the text has left. Gives false when the reader has gone. */
export function print(text: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error?: NodeJS.ErrnoException | null) => {
      if (!error) resolve(true);
      else if (error.code === 'EPIPE' || error.code === 'ERR_STREAM_DESTROYED') resolve(false);
      else reject(new OutputError(`Cannot write to stdout: ${error.message}`, { cause: error }));
    });
  });
}

export async function printLines(lines: string[]): Promise<void> {
  await print(`${lines.join('\n')}\n`);
}

/** Writes a line to stderr. */
export function note(line: string): void {
  process.stderr.write(`${line}\n`);
}

export function errorLine(message: string): string {
  return `${colorsFor(process.stderr).red('error:')} ${message}`;
}
