import { execFile } from 'node:child_process';
import { readFileSync, realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { fanfold, ROOT, scratchProject } from '../support/cli.ts';

const manifestOf = (directory: string) => JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'));

test('writes a project whose job runs and whose test passes at once', async () => {
  const cwd = scratchProject();
  const project = join(cwd, 'My Jobs');
  const env = { ...process.env, FANFOLD_HOME: join(cwd, 'home') };
  const npm = (script: string) => promisify(execFile)('npm', [script, '--silent'], { cwd: project, env });

  expect((await fanfold(['init', 'My Jobs'], { cwd })).stdout).toContain("cd 'My Jobs'");

  expect((await npm('test')).stdout).toMatch(/pass 1\n/);
  expect(JSON.parse((await npm('start')).stdout)[0]).toEqual(['fold', 5]);
  const { name, dependencies } = manifestOf(project);
  expect(name).toBe('my-jobs');
  expect(resolve(project, dependencies.fanfold.replace(/^file:/, ''))).toBe(realpathSync(ROOT));
});

test('adds to a project that exists, and keeps what it has', async () => {
  const own = { name: 'mine', scripts: { start: 'node app.js' }, devDependencies: { fanfold: 'file:f.tgz' } };
  const cwd = scratchProject({ 'package.json': JSON.stringify(own), '.gitignore': 'secrets\n' });

  const { stdout } = await fanfold(['init'], { cwd });

  expect(stdout).toContain('npx fanfold run job.ts');
  expect(manifestOf(cwd)).toEqual({ ...own, scripts: { start: 'node app.js', test: 'node --test job.test.mjs' } });
  expect(readFileSync(join(cwd, '.gitignore'), 'utf8')).toBe('secrets\n');
});

test('replaces no job', async () => {
  const cwd = scratchProject({ 'job.ts': 'mine' });

  expect(await fanfold(['init'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('job.ts exists'),
  });
  expect(readFileSync(join(cwd, 'job.ts'), 'utf8')).toBe('mine');
});
