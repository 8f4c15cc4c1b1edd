import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArgumentError, InputError } from '../../src/errors.ts';
import { codecNamed, codecOfFile, compressAll, decompressAll } from '../../src/format/codec/codecs.ts';
import {
  CODEC_NAMES,
  chunkSizes,
  inChunks,
  lines,
  mutationsOf,
  noise,
  samplePath,
  samplesOfKind,
  sha256,
  thresholds,
} from './inputs.ts';

const MIB = 2 ** 20;
const unpack = (codec, chunks: Iterable<Uint8Array>) => Buffer.concat([...codec.decompress(chunks, '/in/file')]);

test('a codec is found by its name, its Hadoop class or an extension', () => {
  const names = ['gzip', 'GzipCodec', 'org.apache.hadoop.io.compress.GzipCodec', 'DeflateCodec', 'DefaultCodec'];
  expect(names.map((name) => codecNamed(name).name)).toEqual(['gzip', 'gzip', 'gzip', 'deflate', 'deflate']);
  expect(['a.GZ', 'a.zstd', 'a.gz.txt'].map((url) => codecOfFile(url)?.name)).toEqual(['gzip', 'zstd', undefined]);
  for (const name of ['rar', 'Codec', '', 'constructor', 7]) expect(() => codecNamed(name)).toThrow(ArgumentError);
});

test.each(samplesOfKind('text'))('$name, by $writtenBy, is read wherever its chunks are cut', async (sample) => {
  const codec = await codecOfFile(sample.name).load();
  const bytes = readFileSync(samplePath(sample.name));
  const isRead = (sizes: number[]) => sha256(unpack(codec, inChunks(bytes, sizes))) === sample.sha256;
  fc.assert(fc.property(chunkSizes, isRead), { seed: 1, numRuns: 6, examples: [[[1]], [[bytes.length]]] });
});

describe.each(CODEC_NAMES)('%s', async (name) => {
  const codec = await codecNamed(name).load();
  const text = lines(400);
  const packed = compressAll(codec, text);
  // Hadoop's own framing has no checksum.
  const hasChecksum = name !== 'snappy' && name !== 'lz4';

  test('gives back what was written, however the writes are cut', () => {
    const piece = fc.oneof(
      fc.uint8Array({ maxLength: 40 }),
      fc.tuple(fc.nat(3000), fc.nat(3)).map(([length, seed]) => noise(length, seed)),
      fc.tuple(fc.nat(3000), fc.nat(2)).map(([length, byte]) => Buffer.alloc(length, byte)),
    );
    const content = fc.array(piece, { maxLength: 12 }).map((pieces) => Buffer.concat(pieces));
    const roundTrips = (bytes: Buffer, sizes: number[]) => {
      const output = [];
      const compressor = codec.compressor((emitted) => output.push(emitted));
      for (const chunk of inChunks(bytes, sizes)) {
        const reused = Buffer.from(chunk);
        compressor.write(reused);
        reused.fill(0);
      }
      compressor.finish();
      return unpack(codec, output).equals(bytes);
    };
    const examples = [Buffer.alloc(0), thresholds()].map((bytes) => [bytes, [100_000]]);
    fc.assert(fc.property(content, chunkSizes, roundTrips), { seed: 2, numRuns: 40, examples });
  });

  test('really compresses', () => {
    expect(packed.length).toBeLessThan(text.length * 0.7);
  });

  test('reads joined files as one, no bytes as none, and two files at once', () => {
    expect(unpack(codec, [packed, packed])).toEqual(Buffer.concat([text, text]));
    expect(unpack(codec, [])).toHaveLength(0);
    const long = lines(20_000);
    const first = codec.decompress([compressAll(codec, long)], 'first')[Symbol.iterator]();
    const head = first.next().value;
    expect(unpack(codec, [packed])).toEqual(text);
    expect(Buffer.concat([head, ...first]).equals(long)).toBe(true);
  });

  test('refuses a file cut anywhere, naming it and the offset', () => {
    const refusesCut = (length: number) =>
      expect(() => unpack(codec, [packed.subarray(0, length)])).toThrow(
        new InputError(`Cannot read /in/file as ${name}: it is cut short (near offset ${length})`),
      );
    const examples = [1, 4, 10, packed.length - 4, packed.length - 1].map((length) => [length]);
    const lengths = fc.integer({ min: 1, max: packed.length - 1 });
    fc.assert(
      fc.property(lengths, (length) => void refusesCut(length)),
      { seed: 3, numRuns: 60, examples },
    );
  });

  test('refuses plain text, and junk after the end', () => {
    expect(() => unpack(codec, [text])).toThrow(InputError);
    expect(() => unpack(codec, [packed, text])).toThrow(InputError);
  });

  test(`answers changed bytes with an InputError or ${hasChecksum ? 'the right data' : 'some data'}`, () => {
    const answers = (mutated: Buffer) => {
      try {
        return unpack(codec, [mutated]).equals(text) || !hasChecksum;
      } catch (error) {
        return error instanceof InputError;
      }
    };
    fc.assert(fc.property(mutationsOf(packed), answers), { seed: 4, numRuns: 400 });
  });

  test('streams, and lets go of its input when the reader stops', () => {
    const member = compressAll(codec, Buffer.alloc(2 * MIB, 'ab'));
    let closed = false;
    function* endless() {
      try {
        for (;;) yield member;
      } finally {
        closed = true;
      }
    }
    const [piece] = codec.decompress(endless(), 'endless');
    expect([piece.length <= 257 * 1024, closed]).toEqual([true, true]);
    expect(() => decompressAll(codec, member, 'block', MIB)).toThrow(/block: it unpacks past the limit/);
  });
});

test('a bomb is refused', async () => {
  const codec = await codecNamed('zstd').load();
  const bomb = Buffer.concat(Array(2500).fill(compressAll(codec, Buffer.alloc(4 * MIB, '\n'))));
  let length = 0;
  expect(() => {
    for (const piece of codec.decompress([bomb], 'bomb.zst')) length += piece.length;
  }).toThrow(/bomb.zst as zstd: it is a decompression bomb/);
  expect(length).toBeLessThanOrEqual(1024 * MIB);
});

test.each([
  ['snappy', '7fffffff7fffffff', /a block claims 2147483647 bytes, past the limit of 64 MiB/],
  ['lz4', '04224d186440a7', /command-line tool's framing/],
  ['zstd', '28b52ffd00f8', /window is past the limit/],
])('%s refuses %s before reading on', async (name, hex, message) => {
  const codec = await codecNamed(name).load();
  expect(() => unpack(codec, [Buffer.from(hex, 'hex')])).toThrow(message);
});
