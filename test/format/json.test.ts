import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { openReader } from '../../src/format/json/json-reader.ts';
import { lineSink } from '../../src/format/sinks.ts';
import { jsonSource } from '../../src/format/sources.ts';
import { delivery, mutated, outcomeOf, SEEDED, stringOf } from './arbitraries.ts';
import { contentsOf, fileOf, newPath, newTask, readAll, readPieces, save } from './harness.ts';

const read = (content, options = {}, how?) => readPieces(openReader, content, options, how);
const sink = (options = {}) => lineSink('saveAsJsonFile', 'json', newPath(), options);

const text = stringOf(['a', '"', '\\', ',', '[', ']', '{', '}', '\n', '😀'], 5);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    text,
    fc.integer(),
    fc.constant(null),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.record({ k: tie('value') }),
  ),
}));

describe('jsonFile', () => {
  test.each([
    ['lines', (values) => values.map((item) => JSON.stringify(item)).join('\r\n\n')],
    ['an array on one line', (values) => `\ufeff${JSON.stringify(values)}\n`],
    ['an indented array', (values) => `\n${JSON.stringify(values, null, 2)}`],
    [
      'an array with an element on each line',
      (values) => `[${values.map((item) => JSON.stringify(item)).join(',\n')}]`,
    ],
  ])('reads %s wherever splits and chunks fall', (_, write) =>
    fc.assert(
      fc.asyncProperty(fc.array(value, { minLength: 2 }), delivery(200), async (values, how) => {
        expect(await read(write(values), {}, how)).toEqual(values);
      }),
      { ...SEEDED, numRuns: 200 },
    ),
  );

  test.each([
    ['', []],
    [' [ ] ', []],
    ['{\n "a": "}"\n}\n{\n "a": [2]\n}', [{ a: '}' }, { a: [2] }]],
    [
      '{"id":-9007199254740993,"s":"x 9007199254740993","f":12345678901234567.5,"n":9007199254740991}',
      [{ id: -9007199254740993n, s: 'x 9007199254740993', f: 12345678901234568, n: 9007199254740991 }],
    ],
  ])('reads %j', async (content, expected) => expect(await read(content)).toEqual(expected));

  test('one line that holds an array is one record where the name or the option says so', async () => {
    const records = (name, options?) => readAll(jsonSource('jsonFile', fileOf('["a",1]\n', name), options));
    expect(await records('a.json')).toEqual(['a', 1]);
    expect(await records('a.jsonl')).toEqual([['a', 1]]);
    expect(await records('a.json', { format: 'lines' })).toEqual([['a', 1]]);
    expect(await records('part-0', { format: 'array' })).toEqual(['a', 1]);
  });

  test.each([
    ['{"a":1}\n\n{"a":', /line 3: the record is not valid JSON/],
    ['[\n1,\n{"a" 2}\n]', /line 3: the record is not valid JSON/],
    ['[\n1,\n{"a":2', /line 3: the JSON array is not closed/],
    ['[\n1,\n', /line 3: the JSON array is not closed/],
    ['[\n1\n]\n2', /line 4: text follows the JSON array/],
    [Buffer.from('{}\n"\xe9"', 'latin1'), /line 2: the bytes are not valid UTF-8/],
  ])('refuses %j', (content, message) => expect(read(content, {}, { cuts: [5] })).rejects.toThrow(message));

  test.each(['1\noops\n2\n{"a":}', '[1,oops,2,{"a":}]', '{\n1\n2\n{"a":}'])(
    'skips and counts the bad records of %j',
    async (content) => {
      const task = newTask();
      expect(
        await read(content, { onError: 'skip', format: content[0] === '{' ? 'lines' : undefined }, { task }),
      ).toEqual([1, 2]);
      expect(task.skipped).toBe(2);
    },
  );

  test('the limit is on an element, not on the array', async () => {
    expect(await read(JSON.stringify(Array(100).fill(1)), { maxRecordBytes: 5 })).toHaveLength(100);
    await expect(read('[1,"123456"]', { maxRecordBytes: 5 })).rejects.toThrow('limit of 5 bytes');
  });

  test('a mutated array is refused unless JSON.parse agrees', () => {
    const content = Buffer.from(JSON.stringify([{ a: 'x\\"y', b: [1, {}] }, 'two', [3]], null, 1));
    return fc.assert(
      fc.asyncProperty(mutated(content), delivery(content.length), async (bytes, how) => {
        const outcome = await outcomeOf(read(bytes, { format: 'array' }, how));
        if (outcome !== 'refused' && bytes.toString().trim() !== '')
          expect(outcome).toEqual(JSON.parse(bytes.toString()));
      }),
      { ...SEEDED, numRuns: 2000 },
    );
  });
});

describe('saveAsJsonFile', () => {
  test('what is saved reads back, a part with a single pair too', async () => {
    const partitions = [[['a', 1]], [], [{ big: 2n ** 63n, far: 1e18, text: '\n\ud800' }, null, 'x']];
    const directory = await save(sink({ codec: 'gzip' }), partitions);
    expect(await readAll(jsonSource('jsonFile', directory, undefined))).toEqual(partitions.flat());
  });

  test('keeps what JSON.stringify would drop', async () => {
    const record = { set: new Set([1]), nan: Number.NaN, bytes: Buffer.of(1), at: new Date(0), gone: undefined };
    expect(contentsOf(await save(sink(), [[record, undefined]]))['part-00000']).toBe(
      '{"set":[1],"nan":"NaN","bytes":"AQ==","at":"1970-01-01T00:00:00.000Z"}\nnull\n',
    );
  });

  test('refuses a cycle by name', async () => {
    const cycle: unknown[] = [];
    cycle.push(cycle);
    await expect(save(sink(), [[cycle]])).rejects.toThrow('contains itself');
  });
});
