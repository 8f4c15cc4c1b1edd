import { chmodSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { localClient } from '../../src/platform/local-client.ts';
import { fanfold, jsonOf, scratchProject, startFanfold } from '../support/cli.ts';
import { expectGone, jobProject, outcomeOf, startJob } from '../support/jobs.ts';

/** Finishes one action, then holds its second until the file `go` exists. */
const TWO_ACTIONS = `const first = await sc.range(0, 3, 1, 3).map((n) => { note('first', n); return n; }).sum();
  note('coordinators', process.pid);
  const second = await sc.range(0, 1, 1, 1).mapAsync(async () => {
    note('workers', process.pid);
    while (!fs.existsSync(dir + '/go')) await sleep(20);
    return 10;
  }).sum();
  return first + second;`;

test('a cancelled job resumes without redoing what it finished', async () => {
  const job = await startJob(TWO_ACTIONS);
  await job.noted('workers');
  await expect(job.client.resume(job.id)).rejects.toThrow(/still running/);
  await job.client.cancel(job.id);
  expect(await job.outcome()).toMatchObject({ state: 'cancelled', error: { name: 'CancelledError' } });
  await expect(job.client.result(job.id)).rejects.toThrow(/no result: it was cancelled/);

  writeFileSync(join(job.dir, 'go'), '');
  await job.client.resume(job.id);
  expect(await job.outcome()).toMatchObject({ state: 'succeeded', value: 13, progress: { tasks: 4, done: 4 } });
  expect(job.notes('first')).toHaveLength(3);
  await expect(job.client.resume(job.id)).rejects.toThrow(/has succeeded/);
});

test('a killed coordinator takes its workers along, is reported, and can be resumed from elsewhere', async () => {
  const { dir, home, noted, notes } = jobProject(
    TWO_ACTIONS.replace('first + second', '[first + second, process.cwd()]'),
  );
  const id = (await fanfold(['run', '--detach', '--workers', '1', 'job.ts', dir], { cwd: dir })).stdout.trim();
  const workers = await noted('workers');
  const journal = join(home, 'scratch', id, 'journal');
  await expect.poll(() => existsSync(journal), { timeout: 30_000 }).toBe(true);
  await new Promise((resolve) => setTimeout(resolve, 1500));
  process.kill(Number(notes('coordinators')[0]), 'SIGKILL');
  await expectGone(workers);

  const client = localClient();
  const lost = await outcomeOf(client, id);
  expect(lost).toMatchObject({ state: 'lost', error: { message: expect.stringContaining(`fanfold resume ${id}`) } });
  expect(lost.events.at(-1)).toMatchObject({ type: 'job-ended', state: 'failed' });

  writeFileSync(join(dir, 'go'), '');
  const resumed = await fanfold(['resume', id], { cwd: scratchProject(), env: { FANFOLD_HOME: home } });
  expect(jsonOf(resumed)).toEqual([13, dir]);
  expect(notes('first')).toHaveLength(3);
});

test('another process can cancel a detached job', async () => {
  const job = await startJob(TWO_ACTIONS, { detach: true });
  const workers = await job.noted('workers');
  await job.client.cancel(job.id);
  expect(await job.outcome()).toMatchObject({ state: 'cancelled' });
  await expectGone([...workers, ...job.notes('coordinators')]);
});

test('Ctrl-C stops the workers and leaves no output', async () => {
  const { dir, noted } = jobProject(
    `await sc.range(0, 2, 1, 2).map(() => { note('workers', process.pid); for (;;); }).saveAsTextFile('out');`,
  );
  const run = startFanfold(['run', '--workers', '1', 'job.ts', dir], { cwd: dir });
  const workers = await noted('workers');
  run.child.kill('SIGINT');
  expect(await run.ended).toMatchObject({ status: 130, stdout: '' });
  await expectGone(workers);
  expect(existsSync(join(dir, 'out'))).toBe(false);
});

test('stdout holds the value alone, however the job prints', async () => {
  const { dir } = jobProject(`const { execSync } = await import('node:child_process');
  const print = (who) => {
    console.log(who, 'console');
    process.stdout.write(who + ' stream\\n');
    fs.writeSync(1, who + ' descriptor\\n');
  };
  print('driver');
  execSync('echo driver command', { stdio: 'inherit' });
  await sc.range(0, 1, 1, 1).foreach(async () => { print('task'); await sleep(100); });
  return 'value';`);
  const { stdout, stderr } = await fanfold(['run', 'job.ts', dir], { cwd: dir });
  expect(stdout).toBe('"value"\n');
  expect(stderr.match(/(driver|task) (console|stream|descriptor|command)/g)).toHaveLength(7);
});

test('a shipped script runs in tasks by the path that the driver got', async () => {
  const { dir } = jobProject(
    `const data = fs.readFileSync(sc.files('a b.txt'), 'utf8');
    return [data, await sc.parallelize(['x'], 1).pipe([sc.files('shout.sh')]).collect()];`,
    { 'tools/shout.sh': '#!/bin/sh\ntr a-z A-Z\n', 'a b.txt': 'data' },
  );
  chmodSync(join(dir, 'tools/shout.sh'), 0o755);
  const run = () => fanfold(['run', '--file', 'tools/shout.sh', '--file', 'a b.txt', 'job.ts'], { cwd: dir });
  expect(jsonOf(await run())).toEqual(['data', ['X']]);
});
