import { InputError } from '../errors.ts';
import type { FileEntry } from '../store/store.ts';
import type { Source } from './connector.ts';
import type { FileSplit, InputFormatName } from './file-format.ts';
import { listInputs } from './listing.ts';
import { checkArgument, type Rule, TEXT } from './options.ts';
import { planSplits } from './splits.ts';

/** A file, a directory or a glob, or an array of them. */
export type InputPath = string | readonly string[];

interface FileSourceSpec {
  /** The method that the user called, for messages. */
  operator: string;
  format: InputFormatName;
  path: InputPath;
  minPartitions: number | undefined;
  /** Plain data for the format's reader. */
  options: unknown;
  splittable(file: FileEntry): boolean;
}

const PATHS: Rule = {
  expects: 'a file, a directory, a glob or an array of them',
  accepts: (value) => (Array.isArray(value) ? value.length > 0 && value.every(TEXT.accepts) : TEXT.accepts(value)),
};

export function fileSource(spec: FileSourceSpec): Source {
  checkArgument(spec.operator, 'path', spec.path, PATHS);
  const { format, minPartitions, splittable } = spec;
  const paths = [spec.path].flat();
  const options = structuredClone(spec.options);
  return {
    connector: 'file',
    identity: { format, paths, minPartitions, options },
    async plan(driver): Promise<FileSplit[]> {
      const urls = paths.map((path) => driver.resolvePath(path));
      const files = await listInputs(driver.store, urls);
      const splits = planSplits(files, minPartitions ?? Math.min(driver.defaultParallelism, 2), splittable);
      return splits.map((pieces) => ({ format, options, pieces }));
    },
  };
}

/** Exactly one partition a file, in the order given. The names are store URLs, never globs. */
export function wholeFilesSource(format: InputFormatName, urls: string[], options: unknown): Source {
  return {
    connector: 'file',
    identity: { format, urls, options },
    plan: ({ store }) =>
      Promise.all(
        urls.map(async (url): Promise<FileSplit> => {
          const file = await store.stat(url);
          if (!file) throw new InputError(`The input file ${url} does not exist`);
          return { format, options, pieces: [{ ...file, start: 0, end: file.size }] };
        }),
      ),
  };
}
