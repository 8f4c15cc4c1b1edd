import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fanfold, jsonOf, runJobText, scratchProject, startFanfold } from '../support/cli.ts';

const lastLine = (text: string) => text.trimEnd().split('\n').at(-1);

describe('output', () => {
  test('stdout holds only the value; progress, labelled logs and the summary go to stderr', async () => {
    const { status, stdout, stderr } = await runJobText(
      `export default async (sc, args) => {
        console.log('from the driver');
        const sum = await sc.parallelize([1, 2, 3, 4], 2).map((n) => (console.log('saw', n), n)).sum();
        return { args, sum, map: new Map([[1, new Set([2n ** 64n])]]), odd: [NaN, -Infinity] };
      };`,
      ['plain', '--cost', '--', '--workers', '-x'],
    );

    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({
      args: ['plain', '--workers', '-x'],
      sum: 10,
      odd: ['NaN', '-Infinity'],
    });
    expect(stdout).toContain('18446744073709551616');
    expect(stderr).toMatch(/^from the driver$/m);
    expect(stderr).toMatch(/\[stage \d, partition 1\] saw 3\n\[stage \d, partition 1\] saw 4\n/);
    expect(stderr).toMatch(/^Stage \d done: 2 tasks, .*map.*\(job\.ts:3\)$/m);
    expect(stderr).toMatch(/^Lambda time, tasks +[\d.]+ +GB-s +\$0\.\d+$/m);
    expect(stderr).not.toContain('\x1b');
    expect(lastLine(stderr)).toMatch(/^Done in .*: 2 tasks in 1 stage\. .* estimated \$0\.\d+\.$/);
  });

  test('--quiet leaves what the job prints, and the count of skipped records', async () => {
    const job = `export default (sc) => (console.error('hi'), sc.jsonFile('in.jsonl', { onError: 'skip' }).count());`;

    const clean = await runJobText(job, ['-q'], { files: { 'in.jsonl': '{"a":1}\n' } });
    const dirty = await runJobText(job, ['-q'], { files: { 'in.jsonl': '{"a":1}\n{oops\n{"a":2}\n{oops\n' } });

    expect(clean).toEqual({ status: 0, stdout: '1\n', stderr: 'hi\n' });
    expect(dirty.stderr).toContain('2 bad records skipped');
  });

  const LARGE = `export default (sc) => sc.range(0, 300000).map((n) => 'record ' + n).collect();`;

  test('a large result reaches a pipe whole', async () => {
    const records = jsonOf(await runJobText(LARGE));

    expect([records.length, records.at(-1)]).toEqual([300_000, 'record 299999']);
  });

  test.each(['stdout', 'stderr'] as const)('a closed %s is no error', async (stream) => {
    const { child, ended } = startFanfold(['run', 'job.ts'], { cwd: scratchProject({ 'job.ts': LARGE }) });
    child[stream].destroy();

    expect(await ended).toMatchObject({ status: 0, stderr: expect.not.stringContaining('EPIPE') });
  });
});

describe('--report', () => {
  const read = (cwd: string, name: string) => readFileSync(join(cwd, name), 'utf8');

  test('gives programs the stages, the requests, the cost and the skewed partition', async () => {
    const cwd = scratchProject({
      'job.ts': `export default (sc) =>
        sc.range(0, 20000, 1, 3).map((n) => [n % 10 ? 2 : n / 10, n]).groupByKey(4).count();`,
    });

    jsonOf(await fanfold(['run', 'job.ts', '--report', 'out/run.json'], { cwd }));

    const report = JSON.parse(read(cwd, 'out/run.json'));
    expect(report).toMatchObject({ name: 'job.ts', state: 'succeeded', requests: { invoke: 7 } });
    expect(report.stages).toMatchObject([3, 4].map((tasks) => ({ tasks, attempts: tasks, spilledBytes: 0 })));
    expect(report.findings).toContainEqual(expect.objectContaining({ kind: 'skew', partition: 2 }));
    expect(report.usd).toBeGreaterThan(0);
  });

  test('is written for a job that fails, too', async () => {
    const cwd = scratchProject({
      'job.ts': `export default (sc) => sc.parallelize([1], 1).map(() => {\n  throw new Error('<b>no</b>');\n}).count();`,
    });

    const { status, stdout, stderr } = await fanfold(['run', 'job.ts', '--report', 'run.html'], { cwd });

    expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
    expect(stderr).toMatch(/^error: .*partition 0/m);
    expect(stderr).toContain('job.ts:2');
    expect(lastLine(stderr)).toMatch(/^Failed after .*: 0 of 1 task in 1 stage, 3 retried\./);
    expect(read(cwd, 'run.html')).toContain('&lt;b&gt;no&lt;/b&gt;');
  });
});

test('Ctrl-C cancels the job and ends with 130', async () => {
  const cwd = scratchProject({
    'job.ts': `export default (sc) => (console.log('begun'), sc.parallelize([1]).map(() => { for (;;); }).count());`,
  });
  const { child, printed, ended } = startFanfold(['run', 'job.ts'], { cwd });
  await printed(/begun/);

  child.kill('SIGINT');

  expect(await ended).toMatchObject({ status: 130, stdout: '', stderr: expect.stringContaining('Cancelled after') });
  expect(jsonOf(await fanfold(['status', '--json'], { cwd })).state).toBe('cancelled');
});
