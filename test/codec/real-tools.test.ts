import { execFileSync, spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { codecNamed, compressAll, decompressAll } from '../../src/format/codec/codecs.ts';
import { lines, noise, sha256, thresholds } from './inputs.ts';

const CONTENTS = {
  nothing: Buffer.alloc(0),
  'one byte': Buffer.from('x'),
  'many blocks': Buffer.concat([lines(30_000), noise(300_000), Buffer.alloc(3_500_000)]),
  thresholds: thresholds(),
  'runs of four': Buffer.alloc(720_000, 'aaaabbbb'),
};

const run = (tool: string, args: string[], input: Uint8Array) =>
  execFileSync(tool, args, { input, maxBuffer: 2 ** 26 });

describe.each([
  ['gzip', [['-1'], ['-9']]],
  ['bzip2', [['-1']]],
  ['lzop', [['-1'], ['-9', '--crc32'], ['--no-checksum']]],
  ['zstd', [['-1'], ['-9', '--long=24', '--no-check']]],
])('%s', (tool, settings) => {
  const isMissing = spawnSync(tool, ['--help']).error !== undefined;
  if (isMissing && process.env.CI) throw new Error(`CI must install ${tool}`);
  if (isMissing) console.warn(`Skipping the tests against ${tool}: it is not installed`);

  test.skipIf(isMissing).each(Object.keys(CONTENTS))('the real tool and Fanfold read each other: %s', async (name) => {
    const codec = await codecNamed(tool).load();
    const content = CONTENTS[name];
    expect(sha256(run(tool, ['-dc'], compressAll(codec, content)))).toBe(sha256(content));
    for (const args of settings) {
      expect(sha256(decompressAll(codec, run(tool, ['-c', ...args], content), tool, 2 ** 26))).toBe(sha256(content));
    }
  });
});
