import { readFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { lineSink } from '../../src/format/sinks.ts';
import { textSource } from '../../src/format/sources.ts';
import { openReader } from '../../src/format/text/text-reader.ts';
import { delivery, mutated, outcomeOf, SEEDED, stringOf } from './arbitraries.ts';
import { contentsOf, fileOf, newPath, newTask, readAll, readPartitions, readPieces, save } from './harness.ts';

const read = (content, options = {}, how?) => readPieces(openReader, content, options, how);

function linesOf(text, delimiter?) {
  const lines = text.split(delimiter ?? /\r\n|\r|\n/);
  return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
}

describe('every record exactly once, wherever splits and chunks fall', () => {
  test('for line breaks and any delimiter', () => {
    const text = stringOf(['a', 'b', '|', '\n', '\r', '\r\n', 'é', '😀', '\ufffd'], 60);
    const delimiter = fc.constantFrom(undefined, undefined, '\n', '|', '||', 'aba', '\n\n', '\r\n', 'é', '😀|😀');
    return fc.assert(
      fc.asyncProperty(text, delimiter, fc.boolean(), delivery(120), async (text, delimiter, marked, how) => {
        expect(await read((marked ? '\ufeff' : '') + text, { delimiter }, how)).toEqual(linesOf(text, delimiter));
      }),
      { ...SEEDED, numRuns: 3000 },
    );
  });

  test.each([
    ['utf-16le', 'Ċ਍😀', true],
    ['utf-16be', 'Ċ਍😀', true],
    ['utf-16be', 'Ċ਍😀', false],
    ['gbk', '中亅', false],
    ['shift_jis', '表ポ', false],
    ['windows-1252', '€é', false],
  ])('in %s, with %s', (encoding, characters, addBOM) =>
    fc.assert(
      fc.asyncProperty(
        stringOf([...characters, 'a', '|', ';', '\n', '\r'], 40),
        fc.constantFrom(undefined, '|', ';'),
        delivery(80),
        async (text, delimiter, how) => {
          const options = { delimiter, encoding: addBOM ? undefined : encoding };
          expect(await read(iconv.encode(text, encoding, { addBOM }), options, how)).toEqual(linesOf(text, delimiter));
        },
      ),
      { ...SEEDED, numRuns: 200 },
    ),
  );

  test('in a file of many chunks, with lines longer than a split', async () => {
    const lines = Array.from({ length: 3000 }, (_, index) => `${index}é`.repeat(index % 1000 === 7 ? 200_000 : 40));
    const partitions = await readPartitions(textSource('textFile', fileOf(lines.join('\r\n')), 9));
    expect(partitions).toHaveLength(9);
    expect(partitions.flat()).toEqual(lines);
  });

  test('mutated bytes give the same outcome split as whole', () =>
    fc.assert(
      fc.asyncProperty(mutated(Buffer.from('héllo\r\n中文😀\n'.repeat(4))), delivery(80), async (bytes, how) => {
        expect(await outcomeOf(read(bytes, {}, how))).toEqual(await outcomeOf(read(bytes)));
        expect(await outcomeOf(read(bytes, { onError: 'skip' }, how))).toEqual(
          await outcomeOf(read(bytes, { onError: 'skip' })),
        );
      }),
      SEEDED,
    ));
});

describe('encodings', () => {
  const latin = Buffer.from('one\r\ntwo\r\ncaf\xe9\r\nfour', 'latin1');

  test('invalid bytes name the file, the line and the cure, from any piece', async () => {
    for (const cuts of [[], [4], [9]]) {
      await expect(read(latin, {}, { cuts })).rejects.toThrow(/^\/data\/input, line 3: .* not valid UTF-8.* encoding/);
    }
  });

  test('they can be skipped and counted', async () => {
    const task = newTask();
    expect(await read(Buffer.concat([latin, Buffer.from('\n\ufffd')]), { onError: 'skip' }, { task })).toEqual([
      'one',
      'two',
      'four',
      '\ufffd',
    ]);
    expect(task.skipped).toBe(1);
  });

  test.each([
    ['a character cut short', Buffer.from('a\n中').subarray(0, -1), undefined],
    ['half a UTF-16 unit', Buffer.from('\ufeffa\nb', 'utf16le').subarray(0, -1), undefined],
    ['half a surrogate pair', Buffer.from('\ufeffa\n\ud83db', 'utf16le'), undefined],
    ['a byte that GBK lacks', Buffer.of(97, 10, 0xd6, 32), 'gbk'],
    ['a byte that ASCII lacks', Buffer.of(97, 10, 0xe9), 'ascii'],
  ])('%s is refused', (_, bytes, encoding) =>
    expect(read(bytes, { encoding })).rejects.toThrow(/line 2: the bytes are not valid/),
  );

  test('a byte-order mark overrules the option, also inside a compressed file', async () => {
    const path = fileOf(gzipSync(Buffer.from('\ufeffé\nb', 'utf16le')), 'a.gz');
    expect(await readAll(textSource('textFile', path, { encoding: 'gbk' }))).toEqual(['é', 'b']);
  });

  test('UTF-16 without a mark is not taken for UTF-8', () =>
    expect(read(Buffer.from('hello\nworld', 'utf16le'))).rejects.toThrow("{ encoding: 'utf-16le' }"));

  test('an unknown encoding is named', () => expect(read('a', { encoding: 'klingon' })).rejects.toThrow('"klingon"'));
});

describe('limits', () => {
  test('a line may be as long as the limit, in bytes', async () => {
    expect(await read('a\néé\n', { maxRecordBytes: 4 })).toEqual(['a', 'éé']);
    await expect(read('a\nééx\nb', { maxRecordBytes: 4, onError: 'skip' })).rejects.toThrow(
      /line 2: .* limit of 4 bytes/,
    );
  });

  test('an endless line is refused before its end is read', async () => {
    const path = fileOf(Buffer.concat(Array(4000).fill(gzipSync(Buffer.alloc(1 << 20, 'x')))), 'bomb.gz');
    await expect(readAll(textSource('textFile', path, 1))).rejects.toThrow(/bomb.gz, line 1: .* limit of 64 MiB/);
  });
});

describe('saveAsTextFile', () => {
  const sink = (options = {}) => lineSink('saveAsTextFile', 'text', newPath(), options);

  test('writes a part file for every partition', async () => {
    expect(contentsOf(await save(sink(), [['a', '', 'é'], [], ['b']]))).toEqual({
      _SUCCESS: '',
      'part-00000': 'a\n\né\n',
      'part-00001': '',
      'part-00002': 'b\n',
    });
  });

  test('renders what is not a string', async () => {
    class Money {
      toString = () => '$5';
    }
    const records = [
      1.5,
      2n,
      null,
      undefined,
      ['a', 1n],
      { m: new Map([[1, 2]]) },
      new Date(0),
      Uint8Array.of(255),
      new Money(),
    ];
    expect(contentsOf(await save(sink(), [records]))['part-00000']).toBe(
      '1.5\n2\nnull\nundefined\n["a",1]\n{"m":[[1,2]]}\n1970-01-01T00:00:00.000Z\n/w==\n$5\n',
    );
  });

  test("compresses, under the codec's extension", async () => {
    const lines = Array.from({ length: 100_000 }, (_, index) => `line ${index}`);
    const directory = await save(sink({ codec: 'org.apache.hadoop.io.compress.GzipCodec' }), [lines]);
    expect(gunzipSync(readFileSync(`${directory}/part-00000.gz`)).toString()).toBe(`${lines.join('\n')}\n`);
  });

  test('refuses an unknown codec at once', () => expect(() => sink({ codec: 'rar' })).toThrow('rar'));
});
