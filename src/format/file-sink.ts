import type { Sink } from './connector.ts';
import type { FileSinkSettings } from './file-format.ts';
import { checkArgument, TEXT } from './options.ts';

interface FileSinkSpec extends Omit<FileSinkSettings, 'prefix'> {
  /** The method that the user called, for messages. */
  operator: string;
  path: string;
  overwrite: boolean | undefined;
  /** `part-` unless set. */
  prefix?: string;
  prepare?: Sink['prepare'];
}

export function fileSink(spec: FileSinkSpec): Sink {
  const { operator, path, overwrite = false, format, options, prefix = 'part-', extension, prepare } = spec;
  checkArgument(operator, 'path', path, TEXT);
  const settings: FileSinkSettings = { format, options, prefix, extension };
  return { connector: 'file', settings, output: { path, overwrite }, prepare };
}
