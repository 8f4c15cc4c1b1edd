import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { runJava } from '../../infra/hadoop/java.mjs';
import { hadoopFileSink } from '../../src/format/hadoop/hadoop-sinks.ts';
import { sha256 } from '../codec/inputs.ts';
import { newPath, save } from '../format/harness.ts';
import { lacksJava } from '../hadoop/servers.ts';
import { asLines, countedWords, EDGES } from './records.ts';

// Hadoop's zstd needs its native library and its lzop a GPL one, so the real tools check those two.
const CODECS = ['gzip', 'deflate', 'bzip2', 'snappy', 'lz4'];
const MANY = countedWords(20_000);
const FEW = countedWords(50);

const sequence = (title: string, pairs: unknown[][], options = {}) => ({
  title,
  pairs,
  kind: 'sequence',
  options: { outputFormat: 'SequenceFileOutputFormat', ...options },
});

const CASES = [
  sequence('an uncompressed SequenceFile', MANY),
  ...Object.entries(EDGES).map(([name, values]) =>
    sequence(
      name,
      values.map((value) => [value, value]),
      { keyClass: name, valueClass: name },
    ),
  ),
  ...CODECS.flatMap((codec) => [
    sequence(`${codec} blocks`, MANY, { codec }),
    sequence(
      `${codec} blocks of null keys`,
      FEW.map(([word]) => [null, word]),
      { codec },
    ),
    sequence(`${codec} records`, FEW, { codec, compressionType: 'record' }),
    sequence(
      `${codec} records of null values`,
      FEW.map(([word]) => [word, null]),
      { codec, compressionType: 'record' },
    ),
    sequence(`an empty ${codec} SequenceFile`, [], { codec }),
    { title: `${codec} text`, pairs: MANY, kind: 'text', options: { codec } },
    { title: `empty ${codec} text`, pairs: [], kind: 'text', options: { codec } },
  ]),
];

describe.skipIf(lacksJava('SequenceFile'))('Hadoop reads', () => {
  let printed: string[];

  beforeAll(async () => {
    const inputs = [];
    for (const { kind, pairs, options } of CASES) {
      const directory = await save(hadoopFileSink('saveAsHadoopFile', 'old', newPath(), options), [pairs]);
      inputs.push(`${kind}:${join(directory, 'part-*')}`);
    }
    const reader = fileURLToPath(new URL('HadoopReader.java', import.meta.url));
    printed = (await runJava('hdfs', reader, inputs)).split('\0');
  });

  test.each(CASES.map((each, index) => ({ ...each, index })))('$title', ({ pairs, index }) => {
    expect(printed[index].slice(0, 300)).toBe(asLines(pairs).slice(0, 300));
    expect(sha256(printed[index])).toBe(sha256(asLines(pairs)));
  });
});
