import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fanfold, scratchProject } from '../support/cli.ts';

const explain = (job: string, cwd = scratchProject({ 'job.ts': job })) => fanfold(['explain', 'job.ts'], { cwd });

test('prints the stages and shuffles of the first action, and runs nothing', async () => {
  const cwd = scratchProject({
    'job.ts': `import { writeFileSync } from 'node:fs';
export default async (sc) => {
  setInterval(() => {}, 1000);
  const left = sc.range(0, 9, 1, 2).map((n) => (writeFileSync('ran', ''), [n, n]));
  const right = sc.range(0, 9, 1, 3).keyBy((n) => n);
  await left.join(right, 5).saveAsTextFile('out');
};`,
  });

  const { status, stdout } = await fanfold(['explain', 'job.ts'], { cwd });

  expect(status).toBe(0);
  expect(stdout).toMatch(/Stage 0: 2 tasks\n.*map +job\.ts:4\n.*shuffle into 5 partitions\n\nStage 1: 3 tasks/s);
  expect(stdout).toMatch(/Stage 2: 5 tasks, reading stages 0, 1\n.*join +job\.ts:6/s);
  expect(stdout).toContain('3 stages, 2 shuffles, 10 tasks.');
  expect(['ran', 'out'].filter((name) => existsSync(join(cwd, name)))).toEqual([]);
});

test('copes with thousands of stages', async () => {
  const { stdout } = await explain(`export default (sc) => {
    let rdd = sc.range(0, 1, 1, 1);
    for (let i = 0; i < 5000; i++) rdd = rdd.repartition(1);
    return rdd.count();
  };`);

  expect(stdout).toContain('5,001 stages, 5,000 shuffles');
});

test('says so when there is no action', async () => {
  expect((await explain('export default () => 1;')).stdout).toContain('without running a stage');
});
