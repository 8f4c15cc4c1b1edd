import type { CodecName } from './codec/codecs.ts';
import { FLAG, TEXT } from './options.ts';

export interface SaveOptions {
  /** A codec's short name, or Hadoop's class name for it. */
  codec?: CodecName | (string & {});
  /** Replaces what the directory holds, once every task has succeeded. Unset, an existing directory is refused. */
  overwrite?: boolean;
}

export const SAVE_RULES = { codec: TEXT, overwrite: FLAG };
