import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cacheDirectory } from '../cache-directory.ts';

/** What esbuild reads in the directories above a file. */
const SETTINGS_FILES = ['package.json', 'tsconfig.json', 'jsconfig.json'];

const sha256 = (...parts: (string | Uint8Array)[]) =>
  parts.reduce((hash, part) => hash.update(`${part.length}:`).update(part), createHash('sha256')).digest('hex');

/**
 * Keeps the bundles of jobs that are a single file, as only for those is all that decides the bundle known ahead.
 * There are 256 slots, so that it never needs clearing.
 */
export class BundleCache {
  private readonly job: string;
  private readonly compiler: string;
  private readonly slot: string;
  private readonly key: string | undefined;

  /** `compiler` is a file whose text changes whenever the compiler does. */
  constructor(job: string, compiler: string) {
    this.job = job;
    this.compiler = compiler;
    this.slot = join(cacheDirectory('bundles'), sha256(job).slice(0, 2));
    this.key = this.currentKey();
  }

  read(): Uint8Array | undefined {
    const entry = this.key && attempt(() => readFileSync(this.slot));
    if (!this.key || !entry) return undefined;
    const bytes = entry.subarray(this.key.length);
    return entry.toString('latin1', 0, this.key.length) === sha256(this.key, bytes) ? bytes : undefined;
  }

  write(bytes: Uint8Array): void {
    const { key, slot } = this;
    if (!key || key !== this.currentKey()) return;
    attempt(() => {
      const draft = `${slot}.${randomUUID()}`;
      mkdirSync(dirname(slot), { recursive: true, mode: 0o700 });
      writeFileSync(draft, Buffer.concat([Buffer.from(sha256(key, bytes)), bytes]));
      renameSync(draft, slot);
    });
  }

  private currentKey(): string | undefined {
    const settings = attempt(() => settingsAbove(this.job));
    if (!settings || settings.some((text) => text.includes('"extends"'))) return undefined;
    return sha256(this.job, readFileSync(this.job), readFileSync(this.compiler), ...settings);
  }
}

function settingsAbove(path: string): string[] {
  const directory = dirname(path);
  if (directory === path) return [];
  const files = SETTINGS_FILES.map((name) => join(directory, name));
  const texts = files.map((file) => (statSync(file, { throwIfNoEntry: false }) ? readFileSync(file, 'utf8') : ''));
  return [...texts, ...settingsAbove(directory)];
}

/** A cache that cannot be read or written only costs time. */
function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
