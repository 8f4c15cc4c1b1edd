import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CannotTravelError, InputError } from '../../src/errors.ts';
import { objectSink, objectSource, wholeObjectFilesSource } from '../../src/format/sequence/object-files.ts';
import { CODEC_NAMES, mutationsOf, samplePath } from '../codec/inputs.ts';
import { fileOf, newPath, newTask, readAll, readPartitions, save } from '../format/harness.ts';
import { classes, VERSION_1_RECORDS } from './object-records.ts';

const FIXTURE = fileURLToPath(new URL('objects-v1.seq', import.meta.url));

const write = (partitions, options = {}) =>
  save(objectSink('saveAsObjectFile', newPath(), options), partitions, newTask({ classes }));
const read = (path, options?) => readAll(objectSource('objectFile', path, options), newTask({ classes }));

test('a file of version 1 is still read', async () => {
  expect(await read(FIXTURE)).toStrictEqual(VERSION_1_RECORDS);
});

test.each([undefined, ...CODEC_NAMES])('every kind of record comes back (codec: %s)', async (codec) => {
  expect(await read(await write([VERSION_1_RECORDS, []], { codec }))).toStrictEqual(VERSION_1_RECORDS);
});

test('many small records are read by several tasks, or by one task a file', async () => {
  const records = Array.from({ length: 200_000 }, (_, index) => index);
  const directory = await write([records, [], [-1]]);
  const partitions = await readPartitions(objectSource('objectFile', directory, 4));
  expect(partitions.filter(({ length }) => length > 1).length).toBeGreaterThan(2);
  expect(partitions.flat().join()).toBe(`${records},-1`);
  const urls = [0, 1, 2].map((partition) => join(directory, `part-0000${partition}`));
  expect((await readPartitions(wholeObjectFilesSource(urls))).map(({ length }) => length)).toEqual([200_000, 0, 1]);
});

test('changed bytes give the right records or an InputError', async () => {
  const answers = (mutated: Buffer) =>
    read(fileOf(mutated)).then(
      (records) => expect(records).toStrictEqual(VERSION_1_RECORDS),
      (error) => expect(error).toBeInstanceOf(InputError),
    );
  const mutations = mutationsOf(readFileSync(FIXTURE));
  await fc.assert(
    fc.asyncProperty(mutations, async (mutated) => void (await answers(mutated))),
    { seed: 7, numRuns: 200 },
  );
});

test('a later version, another SequenceFile and a missing class are refused by name', async () => {
  const later = Buffer.from(readFileSync(FIXTURE, 'latin1').replace('version\x011', 'version\x012'), 'latin1');
  await expect(read(fileOf(later))).rejects.toThrow(/object file of version 2/);
  await expect(read(samplePath('text-int.none.seq'))).rejects.toThrow(/saveAsObjectFile did not write it/);
  const prototypeOf = (name: string) => {
    throw new CannotTravelError(`no class ${name}`);
  };
  const withoutClasses = readAll(objectSource('objectFile', FIXTURE), newTask({ classes: { prototypeOf } }));
  await expect(withoutClasses).rejects.toThrow(/objects-v1.seq: no class Point/);
});

test('a record that cannot be stored fails the save', async () => {
  await expect(write([[() => 1]])).rejects.toThrow(CannotTravelError);
});
