// Lints and type-checks the Python in this directory, in the environment that it runs in.
import { spawnSync } from 'node:child_process';
import { localstackPython } from './install.mjs';

const python = localstackPython();
for (const tool of [['ruff', 'check'], ['ruff', 'format', '--check'], ['mypy']]) {
  const { status } = spawnSync(python, ['-m', ...tool], { cwd: new URL('.', import.meta.url), stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}
