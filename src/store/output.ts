import { OutputError } from '../errors.ts';
import type { OutputClaim, StagedFile } from './store.ts';
import { baseName } from './url.ts';

export const SUCCESS_MARKER = '_SUCCESS';

export function outputExists({ directory }: OutputClaim): OutputError {
  return new OutputError(`${directory} already exists. Save somewhere else, or pass { overwrite: true } to replace it`);
}

export function stagingLost({ directory }: OutputClaim): OutputError {
  return new OutputError(`The save to ${directory} is no longer open: it has ended, or another job saved there first`);
}

export function checkNotRoot({ directory }: OutputClaim): void {
  if (baseName(directory) === '') throw new OutputError(`Cannot save to ${directory} itself: name a directory in it`);
}

/** A name may lead into subdirectories, but never out of the output. */
export function checkOutputName(name: string): void {
  if (name === SUCCESS_MARKER || name.split('/').some((part) => ['', '.', '..'].includes(part))) {
    throw new OutputError(`${JSON.stringify(name)} cannot be the name of an output file`);
  }
}

export function checkDistinctNames({ directory }: OutputClaim, files: StagedFile[]): void {
  const seen = new Set<string>();
  for (const { name } of files) {
    if (seen.has(name)) throw new OutputError(`Two files saved to ${directory} are both named ${name}`);
    seen.add(name);
  }
}
