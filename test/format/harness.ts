import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';
import { connector } from '../../src/format/file-connector.ts';
import { DirectoryStore } from '../../src/store/directory-store.ts';
import { LocalBlockingStore } from '../../src/store/local-blocking-store.ts';
import { toStoreUrl } from '../../src/store/url.ts';

const root = mkdtempSync(join(tmpdir(), 'fanfold-format-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));
let made = 0;

export const driver = {
  store: new DirectoryStore(),
  resolvePath: (path) => toStoreUrl(path, root),
  defaultParallelism: 2,
};

export function newPath() {
  return join(root, String(made++));
}

/** A new directory with these files in it. */
export function directoryOf(files) {
  const directory = newPath();
  mkdirSync(directory);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), content);
  }
  return directory;
}

export function fileOf(content, name = 'input') {
  return join(directoryOf({ [name]: content }), name);
}

export function newTask(overrides = {}) {
  const task = {
    store: new LocalBlockingStore(),
    classes: { nameOf: () => undefined, prototypeOf: () => ({}) },
    memoryBytes: 64 << 20,
    skipped: 0,
    countSkipped(records) {
      task.skipped += records;
    },
    ...overrides,
  };
  return task;
}

export async function readSplit(split, task = newTask()) {
  return [...(await connector.read(split, task))].flat();
}

export async function readPartitions(source, task = newTask()) {
  const partitions = [];
  for (const split of await source.plan(driver)) partitions.push(await readSplit(split, task));
  return partitions;
}

export async function readAll(source, task) {
  return (await readPartitions(source, task)).flat();
}

/** Reads bytes with a format's reader, as pieces that meet at `cuts` and arrive `chunkSize` bytes at a time. */
export async function readPieces(
  openReader,
  content,
  options,
  { cuts = [], chunkSize = 1 << 20, task = newTask() } = {},
) {
  const bytes = Buffer.from(content);
  const inside = [...new Set(cuts)].filter((cut) => cut > 0 && cut < bytes.length).sort((a, b) => a - b);
  const edges = [0, ...inside, bytes.length];
  const files = edges.slice(1).map((end, index) => ({
    url: '/data/input',
    size: bytes.length,
    version: '1',
    start: edges[index],
    end,
    read: (from, to) => bytes.subarray(from, to),
    *chunks(from, to) {
      for (let at = from; at < to; at += chunkSize) yield bytes.subarray(at, Math.min(to, at + chunkSize));
    },
  }));
  const read = await openReader(options, task, files);
  return files.flatMap((file) => [...read(file)].flat());
}

/** Runs a sink over partitions of records, as the engine does, and gives its directory. */
export async function save(sink, partitions, task = newTask()) {
  const claim = { directory: sink.output.path, owner: 'test', overwrite: sink.output.overwrite };
  await driver.store.claimOutput(claim);
  const prepared = await sink.prepare?.(driver, async (count) => partitions.flat().slice(0, count));
  const staged = [];
  for (const [partition, records] of partitions.entries()) {
    const writer = await connector.openWriter(sink.settings, { partition, attempt: 'a', claim, prepared }, task);
    try {
      await writer.write(records);
      staged.push(...(await writer.finish()));
    } catch (error) {
      await writer.abort();
      throw error;
    }
  }
  await driver.store.commitOutput(claim, staged);
  return claim.directory;
}

export function contentsOf(directory) {
  return Object.fromEntries(readdirSync(directory).map((name) => [name, readFileSync(join(directory, name), 'utf8')]));
}
