import { existsSync, lstatSync, mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { builtFile } from '../../built-file.ts';
import { messageOf, UsageError } from '../../errors.ts';
import { JOB_FILES, SCRIPTS, SETTINGS_FILES } from './templates.ts';

interface Manifest {
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

const ownRoot = dirname(dirname(builtFile('cli.js')));

/** Gives the names of the files that it wrote, and the commands that run the job and its test. */
export function writeProject(path: string): { written: string[]; commands: string[] } {
  const directory = makeDirectory(path);
  const isMissing = (name: string) => !lstatSync(join(directory, name), { throwIfNoEntry: false });
  const taken = Object.keys(JOB_FILES).find((name) => !isMissing(name));
  if (taken) {
    throw new UsageError(
      `${join(path, taken)} exists, so nothing was written. Name a new directory: fanfold init my-jobs`,
    );
  }

  const manifest = withFanfold(readManifest(directory) ?? newManifest(directory), directory);
  const files = [
    ...Object.entries(JOB_FILES),
    ...Object.entries(SETTINGS_FILES).filter(([name]) => isMissing(name)),
    ['package.json', `${JSON.stringify(manifest, null, 2)}\n`],
  ];
  for (const [name, text] of files) writeFileSync(join(directory, name), text);
  if (isMissing('node_modules/fanfold')) {
    link(relative(join(directory, 'node_modules'), ownRoot), join(directory, 'node_modules/fanfold'));
  }
  if (isMissing('node_modules/.bin/fanfold')) {
    link('../fanfold/bin/fanfold.js', join(directory, 'node_modules/.bin/fanfold'));
  }

  const commands = Object.entries(SCRIPTS).map(([name, script]) =>
    manifest.scripts?.[name] === script ? `npm ${name}` : script.replace(/^fanfold/, 'npx fanfold'),
  );
  return { written: files.map(([name]) => name), commands };
}

function makeDirectory(path: string): string {
  try {
    mkdirSync(path, { recursive: true });
    return realpathSync(path);
  } catch (cause) {
    throw new UsageError(`Cannot make the directory ${path}: ${messageOf(cause)}`, { cause });
  }
}

function readManifest(directory: string): Manifest | undefined {
  const path = join(directory, 'package.json');
  try {
    return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;
  } catch (cause) {
    throw new UsageError(`Cannot read ${path}: ${messageOf(cause)}`, { cause });
  }
}

function newManifest(directory: string) {
  const words = basename(directory)
    .toLowerCase()
    .match(/[a-z0-9]+/g);
  const name = words?.join('-').replace(/^fanfold$/, 'fanfold-jobs') ?? 'jobs';
  return { name, private: true, type: 'module', devDependencies: { '@types/node': '^20', typescript: '^5.9' } };
}

function withFanfold(manifest: Manifest, directory: string): Manifest {
  // `npm init` leaves a test script that only fails.
  const own = Object.entries(manifest.scripts ?? {}).filter(([, script]) => !script.includes('no test specified'));
  const scripts = { ...SCRIPTS, ...Object.fromEntries(own) };
  if (fanfoldDependency(manifest)) return { ...manifest, scripts };
  return { ...manifest, scripts, dependencies: { ...manifest.dependencies, fanfold: ownSource(directory) } };
}

function fanfoldDependency(manifest: Manifest | undefined): string | undefined {
  return manifest?.dependencies?.fanfold ?? manifest?.devDependencies?.fanfold;
}

/**
 * Where npm can get this Fanfold again: the git URL or tarball that it was installed from, or else its directory.
 * Never a version, which would ask the registry for a package that is not ours.
 */
function ownSource(directory: string): string {
  const installer = basename(dirname(ownRoot)) === 'node_modules' ? resolve(ownRoot, '../..') : undefined;
  const source = installer && fanfoldDependency(readManifest(installer));
  if (source && /^(git|https?:)/.test(source)) return source;
  const tarball = installer && source?.startsWith('file:') ? resolve(installer, source.slice('file:'.length)) : '';
  return `file:${relative(directory, existsSync(tarball) ? tarball : ownRoot)}`;
}

/** Links what `npm install` would, so that the project runs at once and without a network. */
function link(target: string, path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path);
}
