import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { fanfold, jsonOf, scratchProject } from '../support/cli.ts';
import { useSharedStack } from '../support/localstack.ts';

const JOB = `export default async (sc) => {
  await sc.parallelize(['word'], 1).foreach((word) => console.log('a', word));
  await sc.parallelize([1], 1).foreach(() => new Promise((resolve) => setTimeout(resolve, 120_000)));
};`;

test('a detached job on Lambda is listed, read, cancelled and reported', async () => {
  await useSharedStack();
  const cwd = scratchProject({ 'waits.ts': JOB });
  const cli = (...args: string[]) => fanfold([...args, '--on', 'lambda'], { cwd });
  const started = await cli('run', '--detach', 'waits.ts');
  const id = started.stdout.trim();
  onTestFinished(async () => void (await cli('cancel', id)));
  expect(started.stderr).toContain(`fanfold status ${id} --on lambda`);

  await expect
    .poll(async () => (await cli('status', id)).stdout, { timeout: 150_000, interval: 500 })
    .toContain('1 of 2 done, 1 running');
  expect((await cli('jobs')).stdout).toMatch(new RegExp(`^${id} +running .*waits\\.ts$`, 'm'));

  const logs = cli('logs', id, '--follow');
  await cli('cancel', id);
  expect((await logs).stdout).toBe('[stage 0, partition 0] a word\n');
  expect(jsonOf(await cli('status', id, '--json')).state).toBe('cancelled');
  await cli('report', id, '--output', 'run.json');
  expect(JSON.parse(readFileSync(join(cwd, 'run.json'), 'utf8'))).toMatchObject({
    platform: 'lambda',
    stages: [{ state: 'succeeded' }, { state: 'stopped' }],
  });
});
