import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { systemClock } from '../../src/schedule/clock.ts';
import { Journal } from '../../src/schedule/journal.ts';
import { DirectoryStore } from '../../src/store/directory-store.ts';
import { modelledStage } from '../simulation/modelled.ts';
import { JOURNAL_URL } from '../simulation/simulation.ts';
import { bytesSeen, runAll, simulate, updatesOf } from './support.ts';

const FIXTURE = new URL('journal-v1', import.meta.url).pathname;
const SEGMENT = '000001-00000000';

function setUp() {
  const url = mkdtempSync(`${tmpdir()}/fanfold-journal-`);
  onTestFinished(() => rmSync(url, { recursive: true }));
  const open = (generation: number) =>
    Journal.open({ store: new DirectoryStore(), clock: systemClock, url, generation });
  const keys = async (generation: number) =>
    (await open(generation)).takeHistory().flatMap(({ entries }) => entries.map((entry) => entry.key));
  return { url, open, keys };
}

function write(journal: Journal, key: string) {
  journal.append({ type: 'value', key, value: 1 });
  return journal.flush();
}

test('resumes from a journal of version 1', async () => {
  const { simulation, sent } = simulate();
  const bytes = readFileSync(`${FIXTURE}/${SEGMENT}`);
  simulation.s3.set(`${JOURNAL_URL}/${SEGMENT}`, { size: bytes.length, bytes });
  simulation.generation = 1;
  const map = modelledStage('map', { partitions: 2, blocks: 2, outputBytes: 10, accumulates: true });
  const [answer, seed] = await simulation.run(async (scheduler) => [
    await runAll(scheduler, modelledStage('reduce', { partitions: 2, parents: [map] })),
    await scheduler.remember('seed', async () => 0),
  ]);
  expect([bytesSeen(answer), updatesOf(answer), seed]).toEqual([[10, 10], ['map:0', 'map:1'], 42]);
  expect(sent).toMatchObject([{ key: 'reduce', partition: 1 }]);
});

test.each([
  [0, /version 2, and this Fanfold reads version 1/],
  [20, /damaged/],
])('refuses a segment with byte %i changed', async (position, message) => {
  const { url, open } = setUp();
  cpSync(FIXTURE, url, { recursive: true });
  const bytes = readFileSync(`${url}/${SEGMENT}`);
  bytes[position]++;
  writeFileSync(`${url}/${SEGMENT}`, bytes);
  await expect(open(2)).rejects.toMatchObject({ name: 'JournalError', message: expect.stringMatching(message) });
});

test('ignores what a coordinator writes after its successor has started', async () => {
  const { open, keys } = setUp();
  const first = await open(1);
  await write(first, 'a');
  const second = await open(2);
  await write(first, 'zombie');
  await write(second, 'b');
  expect(await keys(3)).toEqual(['a', 'b']);
});

test('starts afresh when its beginning has expired', async () => {
  const { url, open, keys } = setUp();
  const first = await open(1);
  await write(first, 'a');
  await write(first, 'b');
  rmSync(`${url}/${SEGMENT}`);
  await write(await open(2), 'c');
  expect(await keys(3)).toEqual(['c']);
});

test('a batch that cannot be written fails the job', async () => {
  const { simulation, run } = simulate();
  simulation.s3.set = () => {
    throw new Error('disk full');
  };
  await expect(run(modelledStage('long', { cpuMs: 600_000 }))).rejects.toThrow('disk full');
  expect(simulation.clock.elapsedMs).toBeLessThan(5000);
});
