import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArgumentError, InputError, LimitError } from '../../src/errors.ts';
import { sequenceSink, sequenceSource } from '../../src/format/sequence/sequence-files.ts';
import { openReader } from '../../src/format/sequence/sequence-reader.ts';
import { CODEC_NAMES, mutationsOf, samplePath, samplesOfKind, sha256 } from '../codec/inputs.ts';
import { fileOf, newPath, newTask, readAll, readPartitions, readPieces, save } from '../format/harness.ts';
import { asLines, countedWords, EDGES } from './records.ts';

const write = (partitions, options = {}) => save(sequenceSink('saveAsSequenceFile', newPath(), options), partitions);
const read = (path, options?, task?) => readAll(sequenceSource('sequenceFile', path, options), task);
const firstPart = (directory: string) => readFileSync(join(directory, 'part-00000'));

function readBytes(bytes: Buffer, cutting = {}) {
  const store = { readAhead: (ranges) => ranges.map(({ end }) => bytes.subarray(0, end)).values() };
  return readPieces(openReader, bytes, {}, { ...cutting, task: newTask({ store }) });
}

/** Offsets in and around each sync marker, where a split is most likely to go wrong. */
function nearSyncs(bytes: Buffer) {
  const offsets = [1];
  for (let at = bytes.indexOf('ffffffff', 'hex'); at >= 0; at = bytes.indexOf('ffffffff', at + 1, 'hex')) {
    offsets.push(at - 1, at, at + 1, at + 4, at + 19, at + 20, at + 21);
  }
  return fc.constantFrom(...offsets);
}

describe.each(samplesOfKind('sequence'))('$name, by $writtenBy', (sample) => {
  const bytes = readFileSync(samplePath(sample.name));

  test('gives each record once, wherever splits and chunks fall', async () => {
    const cuts = fc.array(fc.oneof(fc.nat(bytes.length), nearSyncs(bytes)), { maxLength: 8 });
    const cutting = fc.record({ cuts, chunkSize: fc.integer({ min: 1, max: 5000 }) });
    const isRead = async (how) => sha256(asLines(await readBytes(bytes, how))) === sample.sha256;
    await fc.assert(fc.asyncProperty(cutting, isRead), { seed: 5, numRuns: 20, examples: [[{}]] });
  });

  test('with changed bytes gives records or a named error', async () => {
    const isNamed = (error) => error instanceof InputError && error.message.includes('/data/input');
    const answers = (mutated: Buffer) => readBytes(mutated, { cuts: [bytes.length >> 1] }).then(() => true, isNamed);
    await fc.assert(fc.asyncProperty(mutationsOf(bytes), answers), { seed: 6, numRuns: 40 });
  });

  test('is refused when cut', async () => {
    const cut = readBytes(bytes.subarray(0, -3), { cuts: [bytes.length >> 1] });
    await expect(cut).rejects.toThrow(/Cannot read \/data\/input: it is cut short.*offset \d+/);
  });
});

test.each(Object.entries(EDGES))('%s gives back its values', async (name, values) => {
  const pairs = values.map((value) => [value, value]);
  const directory = await write([pairs], { keyClass: name, valueClass: `org.apache.hadoop.io.${name}` });
  expect(await read(directory)).toEqual(pairs);
});

test.each(CODEC_NAMES)('%s compresses blocks or records', async (codec) => {
  const pairs = countedWords(200).map(([word]) => [null, word]);
  const plain = firstPart(await write([pairs]));
  const blocks = await write([pairs, []], { codec });
  expect(readdirSync(blocks)).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
  expect(firstPart(blocks).length).toBeLessThan(plain.length / 3);
  expect(await read(blocks)).toEqual(pairs);
  expect(await read(await write([pairs], { codec, compressionType: 'record' }))).toEqual(pairs);
});

test.each([{}, { codec: 'lz4' }])('a large file written with %j is read by several tasks', async (options) => {
  const pairs = countedWords(30_000);
  const partitions = await readPartitions(sequenceSource('sequenceFile', await write([pairs], options), 4));
  expect(partitions.filter((records) => records.length > 0).length).toBeGreaterThan(2);
  expect(asLines(partitions.flat())).toBe(asLines(pairs));
});

test('a SequenceFile held as a value in another does not mislead a split', async () => {
  const inner = firstPart(await write([countedWords(3000)]));
  const pairs = [1, 2, 3].map((key) => [key, inner]);
  expect(asLines(await read(await write([pairs]), 9))).toBe(asLines(pairs));
});

test.each([
  [['a', 'b'], 'Text'],
  [[1, 2n ** 60n], 'LongWritable'],
  [[1, 2.5], 'DoubleWritable'],
  [[true, false], 'BooleanWritable'],
  [[Buffer.of(1), Buffer.of(2)], 'BytesWritable'],
])('all the files of %o get the class %s', async (values, name) => {
  const directory = await write(values.map((value) => [[null, value]]));
  expect(firstPart(directory).includes(name)).toBe(true);
  expect(await read(directory)).toEqual(values.map((value) => [null, value]));
});

test('longs can all be bigints', async () => {
  const directory = await write([[[1, 2]]], { keyClass: 'IntWritable' });
  expect(await read(directory, { longs: 'bigint' })).toEqual([[1, 2n]]);
});

test.each([
  [[[1, 2 ** 31]], { valueClass: 'IntWritable' }, /cannot write 2147483648 as IntWritable.*another valueClass/],
  [[[1.5, 1]], { keyClass: 'LongWritable' }, /cannot write 1.5 as LongWritable/],
  [[[2 ** 60, 1]], { keyClass: 'LongWritable' }, /as a bigint beyond 2\^53/],
  [[['kept', 1]], { keyClass: 'NullWritable' }, /cannot write .kept. as NullWritable/],
  [[['a', { b: 1 }]], {}, /no valueClass that holds.*saveAsObjectFile/],
  [
    [
      ['a', 1],
      [2, 1],
    ],
    {},
    /no keyClass that holds .a. and 2/,
  ],
  [['ab'], { keyClass: 'Text', valueClass: 'Text' }, /needs \[key, value\] pairs/],
  [[], { keyClass: 'Txet' }, /keyClass must be one of .*Text/],
  [[], { codec: 'rar' }, /Unknown codec rar/],
])('%j with %j is refused', async (records, options, message) => {
  const error = await (async () => write([records], options))().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ArgumentError);
  expect(error.message).toMatch(message);
});

describe('bad input', () => {
  const edited = (bytes: Buffer, from: string, to: string) =>
    fileOf(Buffer.from(bytes.toString('latin1').replace(from, to), 'latin1'));

  test('other files, versions, classes and codecs are named', async () => {
    const bytes = firstPart(await write([[['a', 1]]], { codec: 'gzip' }));
    await expect(read(fileOf('plain text'))).rejects.toThrow(/input: it is not a SequenceFile/);
    await expect(read(edited(bytes, 'SEQ\x06', 'SEQ\x04'))).rejects.toThrow(/version 4/);
    await expect(read(edited(bytes, 'io.Text', 'io.Mine'))).rejects.toThrow(/holds org.apache.hadoop.io.Mine/);
    await expect(read(edited(bytes, 'Gzip', 'Mine'))).rejects.toThrow(/codec .*MineCodec is not supported/);
    expect(await read(fileOf(''))).toEqual([]);
  });

  test('a Text that is not UTF-8 fails the job, or is skipped and counted', async () => {
    const file = edited(
      firstPart(
        await write([
          [
            ['good', 1],
            ['bad', 2],
          ],
        ]),
      ),
      'bad',
      'b\xffd',
    );
    await expect(read(file)).rejects.toThrow(/input, offset \d+: a Text is not valid UTF-8/);
    const task = newTask();
    expect([await read(file, { onError: 'skip' }, task), task.skipped]).toEqual([[['good', 1]], 1]);
  });

  test.each([{}, { codec: 'zstd' }])('a record past the limit is refused (%j)', async (options) => {
    const directory = await write([[[1, Buffer.alloc(5000)]]], options);
    await expect(read(directory, { maxRecordBytes: 4000 })).rejects.toThrow(LimitError);
  });
});
