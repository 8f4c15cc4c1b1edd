import { cpSync, mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { TransientError } from '../../src/errors.ts';
import { Jobs } from '../../src/job/jobs.ts';
import { Logbook } from '../../src/job/logbook.ts';
import type { Ticket } from '../../src/job/platform.ts';
import { JobRecords, patient } from '../../src/job/records.ts';
import { resultValue } from '../../src/job/result.ts';
import { readFiles } from '../../src/job/uploads.ts';
import { expireOldData } from '../../src/platform/local-home.ts';
import { StoreRouter } from '../../src/store/router.ts';
import { scratchProject } from '../support/cli.ts';

const SPEC = { name: 'job.ts', settings: { args: ['a'] }, env: {}, bundleUrl: '/bundle', files: {} };

function idleHome() {
  const tickets: Ticket[] = [];
  const launch = async (ticket: Ticket) => void tickets.push(ticket);
  const home = { root: scratchProject(), store: new StoreRouter(), launch };
  return { home, tickets, jobs: new Jobs(home) };
}

function later(ms: number): void {
  const now = Date.now() + ms;
  vi.spyOn(Date, 'now').mockReturnValue(now);
}

afterEach(() => vi.restoreAllMocks());

test('a repeated submit is the same job, unless it asks for another', async () => {
  const { jobs, tickets } = idleHome();
  await jobs.submit(SPEC, 'key');
  later(5);
  await jobs.submit(SPEC, 'key');
  expect(tickets).toEqual(Array(2).fill({ jobId: 'key', leg: 0 }));
  expect(await jobs.list()).toHaveLength(1);
  await expect(jobs.submit({ ...SPEC, settings: { args: [] } }, 'key')).rejects.toThrow(/other code or arguments/);
});

test('the newest jobs are listed first, whatever their ids', async () => {
  const { jobs } = idleHome();
  for (const id of ['b', 'c', 'a']) {
    later(1000);
    await jobs.submit(SPEC, id);
  }
  expect((await jobs.list(2)).map(({ id }) => id)).toEqual(['a', 'c']);
});

test('a damaged record does not hide the other jobs', async () => {
  const { jobs, home } = idleHome();
  await jobs.submit(SPEC, 'a-1');
  await jobs.submit(SPEC, 'b-1');
  writeFileSync(join(home.root, 'jobs/a-1/state.json'), '');
  expect(await jobs.list()).toMatchObject([{ state: 'starting' }, { id: 'a-1', error: { name: 'JobRecordError' } }]);
});

test.each(['absent', '../jobs/real', '_index', ''])('there is no job %j', async (id) => {
  const { jobs } = idleHome();
  await jobs.submit(SPEC, 'real');
  await expect(jobs.status(id)).rejects.toMatchObject({ name: 'UnknownJobError' });
});

test.each([{ workers: 0 }, { parallelism: 1.5 }, { memoryMb: 64 }, { timeoutSeconds: NaN }, { args: [1] }])(
  'the setting %o is refused',
  async (bad) => {
    const submitted = idleHome().jobs.submit({ ...SPEC, settings: { args: [], ...bad } as never });
    await expect(submitted).rejects.toMatchObject({ name: 'UsageError' });
  },
);

test('a job that never gets a coordinator can be cancelled, or is lost in time', async () => {
  const { jobs } = idleHome();
  await Promise.all([jobs.submit(SPEC, 'one'), jobs.submit(SPEC, 'two')]);
  await jobs.cancel('one');
  expect(await jobs.eventPage('one', 0)).toMatchObject({ ended: true, events: [{ state: 'cancelled' }] });
  expect(await jobs.status('two')).toMatchObject({ state: 'starting' });
  later(11 * 60_000);
  expect(await jobs.status('two')).toMatchObject({ state: 'lost' });
});

test('a silent coordinator is lost, and shut out by one resume of two', async () => {
  const { jobs, home, tickets } = idleHome();
  const id = await jobs.submit(SPEC);
  const logbook = await Logbook.open(new JobRecords(home, id), 0);
  await logbook.save({ state: 'running', leg: 0 });
  later(61_000);
  expect(await jobs.status(id)).toMatchObject({ state: 'lost', error: { name: 'CoordinatorLostError' } });

  const resumes = await Promise.allSettled([jobs.resume(id), jobs.resume(id)]);
  expect(resumes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  expect(tickets.map(({ leg }) => leg)).toEqual([0, 1]);
  logbook.add({ type: 'log', at: 0, lines: ['still here'] });
  await expect(logbook.save({ state: 'running', leg: 0 })).rejects.toMatchObject({ name: 'SupersededError' });
  expect(await jobs.status(id)).toMatchObject({ state: 'starting' });
});

test('a coordinator keeps a claim whose answer was lost', async () => {
  const { store, root } = idleHome().home;
  const flaky = Object.create(store);
  flaky.putIfAbsent = async (url: string, bytes: Uint8Array) => {
    if (await store.putIfAbsent(url, bytes)) throw new TransientError('The connection was reset');
    return false;
  };
  const records = new JobRecords({ root, store: patient(flaky) }, 'job');
  expect([await records.claim('run', 0), await records.claim('run', 0)]).toEqual([true, false]);
});

test('records of version 1 are read, and those of another are refused', async () => {
  const { jobs, home } = idleHome();
  const directory = join(home.root, 'jobs/old');
  cpSync(new URL('version-1', import.meta.url), directory, { recursive: true });
  expect(await jobs.status('old')).toMatchObject({ state: 'succeeded', name: 'job.ts', progress: { done: 1 } });
  expect(resultValue(await jobs.result('old'))).toEqual(new Map([['sum', 3n]]));
  expect((await jobs.eventPage('old', 0)).events.at(-1)).toMatchObject({ type: 'job-ended', state: 'succeeded' });

  writeFileSync(join(directory, 'job.json'), '{"version":2}');
  await expect(jobs.status('old')).rejects.toThrow(/has version 2; this release reads version 1/);
  writeFileSync(join(directory, 'job.json'), '{"vers');
  await expect(jobs.status('old')).rejects.toThrow(/damaged/);
});

test('old local data expires, but not what is permanent or still in use', async () => {
  const root = scratchProject();
  const old = ['scratch/old', 'scratch/busy', 'jobs/recent', 'checkpoints/kept'];
  for (const name of [...old, 'scratch/busy/new']) mkdirSync(join(root, name), { recursive: true });
  const eightDaysAgo = Date.now() / 1000 - 8 * 86_400;
  for (const name of old) utimesSync(join(root, name), eightDaysAgo, eightDaysAgo);
  await expireOldData(root);
  const left = ['scratch', 'jobs', 'checkpoints'].flatMap((prefix) => readdirSync(join(root, prefix)));
  expect(left).toEqual(['busy', 'recent', 'kept']);
});

test('a --file that is missing, a directory or of a taken name is refused', async () => {
  const dir = scratchProject({ 'a/x': '1', 'b/x': '2' });
  await expect(readFiles([join(dir, 'none')])).rejects.toThrow(/no such file/);
  await expect(readFiles([join(dir, 'a')])).rejects.toThrow(/is a directory/);
  await expect(readFiles([join(dir, 'a/x'), join(dir, 'b/x')])).rejects.toThrow(/two different files are named x/);
});
