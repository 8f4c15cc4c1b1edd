import type { BuildFailure, Message } from 'esbuild';
import { FanfoldError } from '../../errors.ts';

/** A job's text cannot be compiled. */
export class CompileError extends FanfoldError {
  override name = 'CompileError';
}

const MOST_SHOWN = 5;

export function isBuildFailure(error: unknown): error is BuildFailure {
  return error instanceof Error && 'errors' in error && Array.isArray(error.errors);
}

/** Gives esbuild's complaints as the place, the line and the remedy. Any other error passes through. */
export function explainBuildFailure(error: unknown): unknown {
  if (!isBuildFailure(error)) return error;
  return new CompileError(error.errors.slice(0, MOST_SHOWN).map(explain).join('\n'), { cause: error });
}

function explain({ text, location }: Message): string {
  const problem = `${text.replace(/\.$/, '')}.${remedyFor(text)}`;
  if (!location) return problem;
  const { file, line, column, lineText } = location;
  const excerpt =
    lineText.length > 200 ? '' : `\n  ${lineText}\n  ${lineText.slice(0, column).replace(/[^\t]/g, ' ')}^`;
  return `${file}:${line}:${column + 1}: ${problem}${excerpt}`;
}

function remedyFor(text: string): string {
  const missing = /^Could not resolve "(.*)"/.exec(text)?.[1];
  if (missing && /^[./#]/.test(missing)) return ' Check the path: it is relative to the importing file.';
  if (missing) return ` Install it beside the job: npm install ${/^(@[^/]+\/)?[^/]+/.exec(missing)?.[0]}`;
  if (text.includes('".node" files')) return ' A native addon cannot be shipped: use a JavaScript or WASM package.';
  return '';
}
