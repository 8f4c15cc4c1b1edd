// Installs and builds, when needed. It runs in a fresh clone, so it imports only Node's modules.
import { spawnSync } from 'node:child_process';
import { lstatSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/** When this file, or anything in this directory, last changed; 0 when it is missing. */
function changedAt(name) {
  const path = join(root, name);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(stats.mtimeMs, ...readdirSync(path).map((entry) => changedAt(join(name, entry))));
}

function run(command, args) {
  // The output goes to stderr, since stdout is for the value of the job that runs next.
  const shell = command === 'npm' && process.platform === 'win32';
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], shell });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

const linked = lstatSync(join(root, 'node_modules'), { throwIfNoEntry: false })?.isSymbolicLink();
if (!linked && changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  run('npm', ['ci', '--include=dev', '--no-audit', '--no-fund']);
}

const flags = process.argv.slice(2);
const sourcesChangedAt = Math.max(...['src', 'functions', 'scripts', 'package-lock.json'].map(changedAt));
const lacksTypes = !flags.includes('--no-types') && changedAt('dist/types/index.d.ts') === 0;
if (lacksTypes || changedAt('dist/THIRD-PARTY-NOTICES.txt') < sourcesChangedAt) {
  run(process.execPath, ['scripts/build.mjs', ...flags]);
}
