import { mkdir, open, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { ArgumentError } from '../errors.ts';
import type { Store } from '../store/store.ts';
import { isLocalUrl } from '../store/url.ts';

/** Relative, so that a path from the driver holds in each task: every sandbox works in its own temporary directory. */
const COPIES = './fanfold-files';
const PIECE_BYTES = 8 * 1024 * 1024;

/** Stores keep no modes, so the name of a shipped file's directory carries its own. */
export const EXECUTABLE_SUFFIX = '.exec';

export function modeOf(url: string): number {
  return dirname(url).endsWith(EXECUTABLE_SUFFIX) ? 0o555 : 0o444;
}

function pathOf(url: string): string {
  return isLocalUrl(url) ? url : [COPIES, ...url.split('/').slice(-2)].join('/');
}

/** Where the `--file` of this name is, in the driver and in every task. */
export function shippedFilePath(files: Record<string, string>, name: string): string {
  if (Object.hasOwn(files, name)) return pathOf(files[name]);
  const names = Object.keys(files);
  const known = names.length > 0 ? `The job has ${names.join(', ')}.` : 'Ship it with --file.';
  throw new ArgumentError(`files: no file named ${JSON.stringify(name)} was shipped. ${known}`);
}

/** Keeps copies of one job's remote `--file`s on this machine. */
export class ShippedFiles {
  private held: string | undefined;

  constructor(private readonly store: Store) {}

  async fetch(files: Record<string, string>): Promise<void> {
    const urls = Object.values(files).filter((url) => !isLocalUrl(url));
    const wanted = urls.join('\n');
    if (urls.length === 0 || wanted === this.held) return;
    this.held = undefined;
    await rm(COPIES, { recursive: true, force: true });
    for (const url of urls) await this.copy(url);
    this.held = wanted;
  }

  private async copy(url: string): Promise<void> {
    const path = pathOf(url);
    await mkdir(dirname(path), { recursive: true });
    const file = await open(path, 'w', modeOf(url));
    try {
      for (let start = 0, size = PIECE_BYTES; size === PIECE_BYTES; start += size) {
        const piece = await this.store.read({ url, start, end: start + PIECE_BYTES });
        await file.appendFile(piece);
        size = piece.length;
      }
    } finally {
      await file.close();
    }
  }
}
