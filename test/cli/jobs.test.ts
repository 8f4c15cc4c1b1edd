import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { fanfold, jsonOf, scratchProject } from '../support/cli.ts';

/** Its second action waits until the file `go` exists. */
const GATED_JOB = `import { existsSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
export default async (sc, [gate]) => {
  const first = await sc.parallelize([1, 2], 2).map((n) => (console.log('first', n), n)).sum();
  const second = await sc.parallelize([10], 1).mapAsync(async (n) => {
    while (!existsSync(gate)) await setTimeout(20);
    return n;
  }).sum();
  return { total: first + second };
};`;

async function detachedAtTheGate() {
  const cwd = scratchProject({ 'job.ts': GATED_JOB });
  const cli = (...args: string[]) => fanfold(args, { cwd });
  const { stdout } = await cli('run', '--detach', 'job.ts', join(cwd, 'go'));
  expect(stdout).toMatch(/^[\w-]+\n$/);
  const id = stdout.trim();
  onTestFinished(async () => void (await cli('cancel', id)));
  await expect
    .poll(async () => jsonOf(await cli('status', id, '--json')), { timeout: 60_000, interval: 300 })
    .toMatchObject({ state: 'running', progress: { done: 2, running: 1 } });
  return { cwd, cli, id, openGate: () => writeFileSync(join(cwd, 'go'), '') };
}

test('a detached job is listed, watched, reported and awaited', async () => {
  const { cwd, cli, id, openGate } = await detachedAtTheGate();

  expect((await cli('jobs')).stdout).toMatch(new RegExp(`^${id} +running .* 2/3 +job\\.ts`, 'm'));
  expect((await cli('logs', id)).stdout).toMatch(/^\[stage \d, partition 1\] first 2$/m);
  await cli('report', id, '-o', 'now.json');
  expect(JSON.parse(readFileSync(join(cwd, 'now.json'), 'utf8')).timeline.at(-1).result).toBe('running');

  const result = cli('result', id);
  openGate();
  expect(jsonOf(await result)).toEqual({ total: 13 });
  expect((await cli('status')).stdout).toMatch(/State +succeeded.*3 of 3 done.*Result: \{"total":13\}/s);
  expect((await cli('report')).stdout).toBe(`${id}.html\n`);
  expect(existsSync(join(cwd, `${id}.html`))).toBe(true);
  expect((await cli('cancel', id)).stderr).toContain('already ended');
});

test('a cancelled job resumes without running or showing its finished tasks again', async () => {
  const { cli, id, openGate } = await detachedAtTheGate();

  expect((await cli('cancel', id)).stderr).toContain('is cancelled');
  expect(await cli('result', id)).toMatchObject({ status: 1, stdout: '' });
  openGate();
  const resumed = await cli('resume', id);

  expect(jsonOf(resumed)).toEqual({ total: 13 });
  expect(resumed.stderr).not.toContain('first');
  expect(resumed.stderr).toMatch(/Done in .*: 3 tasks in 2 stages/);
});

test('an empty list and an unknown id are told plainly', async () => {
  expect(await fanfold(['jobs', '--json'])).toMatchObject({ status: 0, stdout: '[]\n' });
  expect(await fanfold(['status'])).toMatchObject({ status: 1, stderr: expect.stringContaining('no jobs yet') });
  expect(await fanfold(['logs', 'nope'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/nope.*--on lambda/s),
  });
});
