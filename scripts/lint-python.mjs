// Lints all the Python, and type-checks the LocalStack plugins in the environment that they run in.
import { spawnSync } from 'node:child_process';
import { localstackPython } from '../infra/localstack/install.mjs';

const python = localstackPython();
const CHECKS = [
  ['..', 'ruff', 'check'],
  ['..', 'ruff', 'format', '--check', '--exclude', '*.md'],
  ['../infra/localstack', 'mypy'],
];
for (const [directory, ...tool] of CHECKS) {
  const { status } = spawnSync(python, ['-m', ...tool], { cwd: new URL(directory, import.meta.url), stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}
