import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { findPython } from '../../infra/localstack/install.mjs';
import { scratchProject } from '../support/cli.ts';

afterEach(() => vi.unstubAllEnvs());

/** A machine whose only programs are these, each of which prints one line. */
function machineWith(programs: Record<string, string>): string {
  const scripts = Object.entries(programs).map(([path, line]) => [path, `#!/bin/sh\necho ${line}\n`]);
  const root = scratchProject(Object.fromEntries(scripts));
  for (const path of Object.keys(programs)) chmodSync(join(root, path), 0o755);
  vi.stubEnv('PATH', join(root, 'bin'));
  vi.stubEnv('PYENV_ROOT', join(root, 'pyenv'));
  return root;
}

test('passes over an old default Python for a newer one that pyenv holds', () => {
  const root = machineWith({
    'bin/python3': '3.11',
    'pyenv/versions/3.9.18/bin/python': '3.9',
    'pyenv/versions/3.12.1/bin/python': '3.12',
  });
  expect(findPython()).toBe(join(root, 'pyenv/versions/3.12.1/bin/python'));
});

test('asks uv', () => {
  machineWith({ 'bin/uv': 'managed-python', 'bin/managed-python': '3.13' });
  expect(findPython()).toBe('managed-python');
});

test('says what to install when every Python is too old', () => {
  machineWith({ 'bin/python3': '3.11' });
  expect(findPython).toThrow(/needs Python 3\.12 or later.*uv python install/);
});
