import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { ArgumentError, InputError, TransientError } from '../errors.ts';
import { renderText } from '../format/render.ts';
import { rowsOf } from '../record/batch.ts';
import { chunksOf, type Flow } from './flow.ts';
import type { Call, Scope } from './scope.ts';

const STDERR_KEPT = 4096;
const LINE_BREAK = /\r\n|\r|\n/;

type PipeCall = Call<{ command: string[]; env: Record<string, string> }>;

/** Feeds the command and reads from it at once, so that neither side waits on a full pipe. */
export async function* pipe({ op, origin }: PipeCall, input: Flow, scope: Scope): AsyncGenerator<unknown[]> {
  const [program, ...args] = op.command.map((word) => shippedPath(word, scope));
  const child = spawn(program, args, { env: { ...process.env, ...op.env } });
  const exit = exitOf(child, `${origin}: ${op.command.join(' ')}`);
  const feeding = feed(child, input, scope).then(
    () => undefined,
    (error: unknown) => {
      stop(child);
      return { error };
    },
  );
  try {
    yield* linesOf(child.stdout, origin);
    const exitError = await exit;
    if (exitError) child.stdin.destroy();
    const feedFailure = await feeding;
    if (feedFailure) throw feedFailure.error;
    if (exitError) throw exitError;
  } finally {
    stop(child);
    await feeding;
  }
}

/** A `--file` may be named as it would be in the working directory. */
function shippedPath(word: string, { request, filePath }: Scope): string {
  const name = word.replace(/^\.\//, '');
  return Object.hasOwn(request.files, name) ? resolve(filePath(name)) : word;
}

function stop(child: ChildProcessWithoutNullStreams): void {
  child.kill('SIGKILL');
  child.stdin.destroy();
  // The command's own children may still hold these open.
  child.stderr.destroy();
  if (!child.stdout.readableEnded) child.stdout.push(null);
}

/** A command may end without reading all its input, as `head` does. Its exit status alone says whether that is a fault. */
async function feed({ stdin }: ChildProcessWithoutNullStreams, input: Flow, scope: Scope): Promise<void> {
  stdin.on('error', () => stdin.destroy());
  for await (const batch of input.batches()) {
    for (const chunk of chunksOf(batch, scope)) {
      const text = rowsOf(chunk)
        .map((record) => `${renderText(record)}\n`)
        .join('');
      await new Promise((written) => stdin.write(text, written));
      if (stdin.destroyed) return;
    }
  }
  stdin.end();
}

function exitOf(child: ChildProcessWithoutNullStreams, subject: string): Promise<Error | undefined> {
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(-STDERR_KEPT);
    process.stderr.write(text);
  });
  return new Promise((settle) => {
    child.on('error', (cause: NodeJS.ErrnoException) => {
      const reason = { ENOENT: 'there is no such command', EACCES: 'it is not executable' }[cause.code ?? ''];
      if (reason)
        settle(new ArgumentError(`${subject} cannot start: ${reason}. Ship a script with --file.`, { cause }));
      else settle(new TransientError(`${subject} cannot start: ${cause.message}`, { cause }));
    });
    child.on('close', (status, signal) => {
      const ending = signal ? `was ended by ${signal}` : `exited with status ${status}`;
      settle(
        status === 0 ? undefined : new TransientError(`${subject} ${ending}${stderr ? `: ${stderr.trimEnd()}` : ''}`),
      );
    });
  });
}

async function* linesOf(output: AsyncIterable<Buffer>, origin: string): AsyncGenerator<string[]> {
  const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  const decode = (bytes?: Buffer) => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch (cause) {
      throw new InputError(`${origin}: the command's output is not valid UTF-8`, { cause });
    }
  };
  let rest = '';
  let endedWithReturn = false;
  for await (const bytes of output) {
    const text = decode(bytes);
    const lines = (endedWithReturn && text.startsWith('\n') ? text.slice(1) : text).split(LINE_BREAK);
    endedWithReturn = text.endsWith('\r');
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    yield lines;
  }
  rest += decode();
  if (rest !== '') yield [rest];
}
