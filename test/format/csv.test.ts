import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { openReader } from '../../src/format/csv/csv-reader.ts';
import { csvSink } from '../../src/format/sinks.ts';
import { csvSource } from '../../src/format/sources.ts';
import { delivery, mutated, outcomeOf, SEEDED, stringOf } from './arbitraries.ts';
import {
  contentsOf,
  directoryOf,
  fileOf,
  newPath,
  newTask,
  readAll,
  readPartitions,
  readPieces,
  save,
} from './harness.ts';

const read = (content, options = {}, how?) => readPieces(openReader, content, options, how);
const everyByte = (content) => ({ cuts: Array.from(Buffer.from(content), (_, index) => index), chunkSize: 1 });

describe('a file as people save it gives the rows of a clean one', () => {
  const rows = [
    { id: '007', name: 'Zoë', price: '1,5' },
    { id: '8', name: 'say "hi"', price: '' },
  ];
  const body = '007,Zoë,"1,5"\n8,"say ""hi""",\n';
  const clean = `id,name,price\n${body}`;
  const semicolons = 'id;name;price\n007;Zoë;1,5\n8;"say ""hi""";\n';

  test.each([
    ['clean', clean],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['CR', clean.replaceAll('\n', '\r')],
    ['doubled CR', clean.replaceAll('\n', '\r\r\n')],
    ['no last line break', clean.trimEnd()],
    ['a byte-order mark before a quote', `\ufeff"id",name,price\n${body}`],
    ['UTF-16 with tabs', Buffer.from(`\ufeff${semicolons.replaceAll(';', '\t')}`, 'utf16le')],
    ['semicolons', semicolons],
    ['bars', semicolons.replaceAll(';', '|')],
    ['a sep= line', `sep=^\r\n${semicolons.replaceAll(';', '^')}`],
    ['a title', `Price list 2024\n${clean}`],
    ['a title of one word', `Prices\n${clean}`],
    ['a padded title', `Prices,,\n,,\n${clean}`],
    ['a title with a comma', `Prices, 2024\n${semicolons}`],
    ['a block of titles', `Prices\nExported,2024-01-31\n\n${clean}`],
    ['blank rows', `\n \nid,name,price\n,,\n${body}\n , ,\n\n`],
    ['a padded header', ` id , "name" ,price\u00a0\n${body}`],
    ['a space after every delimiter', 'id, name, price\n007, Zoë, "1,5"\n8, "say ""hi""", \n'],
    ['empty columns at both sides', clean.replace(/^(.+)$/gm, ',$1,,')],
    ['a delimiter after each record', `id,name,price\n${body.replaceAll('\n', ',\n')}`],
  ])('%s', async (_, content) => {
    expect(await read(content)).toEqual(rows);
    expect(await read(content, {}, everyByte(content))).toEqual(rows);
  });

  test('each file has its own header and delimiter', async () => {
    const directory = directoryOf({ a: 'x,y\n1,2', b: 'y;x\n4;3', c: 'x,y\n', d: '' });
    expect(await readAll(csvSource('csvFile', directory, undefined))).toEqual([
      { x: '1', y: '2' },
      { x: '3', y: '4' },
    ]);
  });

  test.each([
    ['one column', 'name\nAnn\n"Lee, Bo"\na;b\n', {}, [{ name: 'Ann' }, { name: 'Lee, Bo' }, { name: 'a;b' }]],
    ['an unnamed index', ',a\n0,x\n', {}, [{ _c0: '0', a: 'x' }]],
    ['a quote in a plain field', 'a,b\n5" disk,x\n', {}, [{ a: '5" disk', b: 'x' }]],
    [
      'lists in a column',
      'a,b\n1,x;y;z\n2,u;v;w\n',
      {},
      [
        { a: '1', b: 'x;y;z' },
        { a: '2', b: 'u;v;w' },
      ],
    ],
    ['no header', '1,2\n', { header: false }, [{ _c0: '1', _c1: '2' }]],
    ['names', 'a,a\n1,2\n', { names: ['x', 'y'] }, [{ x: '1', y: '2' }]],
    ['skipLines', '"odd, title\na,b\n1,2\n', { skipLines: 1 }, [{ a: '1', b: '2' }]],
    ['no quoting', 'a\tb\n"x\t"y" z\n', { quote: '' }, [{ a: '"x', b: '"y" z' }]],
    ['backslashes', 'a,b\n"x\\"\\\\","\\n"\n', { escape: '\\' }, [{ a: 'x"\\', b: '\\n' }]],
    ['trim', 'a,b\n 1,2 \n', { trim: true }, [{ a: '1', b: '2' }]],
    ['GBK', iconv.encode('名|b\n亅|2\n', 'gbk'), { encoding: 'gbk' }, [{ 名: '亅', b: '2' }]],
    ['awkward names', '__proto__,"a""\n"\n1,2', {}, [JSON.parse('{"__proto__":"1","a\\"":"2"}')]],
  ])('%s', async (_, content, options, expected) => {
    expect(await read(content, options)).toEqual(expected);
    expect(await read(content, options, everyByte(content))).toEqual(expected);
  });
});

describe('what is ambiguous or malformed names its cause', () => {
  test.each([
    ['a,b, a\n1,2,3', /line 1: .* duplicate name "a", in columns 1 and 3/],
    ['a,b;c\n1,2;3', /delimiter could be "," or ";"/],
    ['price\n1,5\n2,5', /line 1 could be the header, or a title/],
    ['Full name\nLee, Bo\nDoe, Jo', /line 1 could be the header, or a title/],
    ['tags\na;b\nc;d', /line 1 could be the header, or a title/],
    ['Sales, north\n\nname,sum\nx,1', /line 1 could be the header, or a title above a header on line 3/],
    ['name,\nx,y\nz,w', /line 1 could be the header, or a title/],
    ['"Big sales\na,b\n"x",\ny,z\nv,w', /line 1: text follows a closing quote/],
    ['a,b\n1,2,3\n4,5,6', /line 2: the row has 3 fields where the header on line 1 has 2/],
    ['Exported,today,\na,b,c\n1,2,3', /line 2: the row has 3 fields .* skipLines/],
    ['a,b\n"1\n",2\n3', /line 4: the row has 1 field where/],
    ['a,b\n1,2\n"x"y,2', /line 3: text follows a closing quote/],
    ['a,b\n1,2\n3,"open\n4,5\n', /line 3: a quoted field is not closed/],
    [Buffer.from('a,b\n1,\xe9', 'latin1'), /line 2: the bytes are not valid UTF-8/],
    [Buffer.from('a,\xe9\n1,2', 'latin1'), /line 1: the bytes are not valid UTF-8/],
  ])('%j', async (content, message) => {
    await expect(read(content)).rejects.toThrow(message);
    await expect(read(content, {}, everyByte(content))).rejects.toThrow(message);
  });

  test('bad rows can be skipped, and are counted once', async () => {
    const content = 'a,b\n1,2\n3\n4,5,6\n"x"y,7\n8,nine\n10,11';
    const task = newTask();
    const rows = await read(content, { onError: 'skip', types: { b: 'number' } }, { ...everyByte(content), task });
    expect(rows).toEqual([
      { a: '1', b: 2 },
      { a: '10', b: 11 },
    ]);
    expect(task.skipped).toBe(4);
  });

  test('an open quote is never skipped: it would take good rows with it', async () => {
    const content = `a,b\n1,2\n3,"open\n${'4,5\n'.repeat(20_000)}`;
    await expect(read(content, { onError: 'skip', maxRecordBytes: 1000 })).rejects.toThrow(
      /line 3: .* limit .* quote left open/,
    );
    for (const cut of [500, 5000, 60_000]) {
      await expect(read(content, { onError: 'skip', maxRecordBytes: 1000 }, { cuts: [cut] })).rejects.toThrow(/line 3/);
    }
  });
});

describe('types', () => {
  const parse = async (type, text, options?) => (await read(`k;v\nx;${text}`, { types: { v: type }, ...options }))[0].v;

  test.each([
    ['string', ' 007', ' 007'],
    ['number', ' -1.5e3 ', -1500],
    ['number', '', null],
    ['bigint', '9007199254740993', 9007199254740993n],
    ['boolean', 'TRUE', true],
    ['date', '2024-02-29', new Date('2024-02-29T00:00Z')],
    ['date', '2024-02-29 09:30:00', new Date('2024-02-29T09:30Z')],
    ['date', '2024-02-29T09:30:00.123456+02', new Date('2024-02-29T07:30:00.123Z')],
  ])('%s %j', async (type, text, value) => expect(await parse(type, text)).toEqual(value));

  test.each([
    ['number', '1,5'],
    ['number', '0x10'],
    ['number', '9007199254740993'],
    ['bigint', '1.5'],
    ['boolean', 'maybe'],
    ['date', '01/02/2024'],
    ['date', '2023-02-29'],
  ])('%s refuses %j', (type, text) =>
    expect(parse(type, text)).rejects.toThrow(`line 2: '${text}' in column "v" is not`),
  );

  test('a decimal comma', async () => {
    expect(await parse('number', '1,5', { decimal: ',' })).toBe(1.5);
    await expect(parse('number', '1.234', { decimal: ',' })).rejects.toThrow('1234,5');
  });

  test('a misspelt column', () =>
    expect(read('a,b\n1,2', { types: { c: 'number' } })).rejects.toThrow('no column "c"'));
});

describe('quoted line breaks across splits', () => {
  const field = stringOf(['a', ',', '"', '\n', '\r\n', '\r', 'é', ' ', '\\'], 8);
  const quoted = (text) => `"${text.replaceAll('"', '""')}"`;

  test('any rows, repeated past the distance that a piece looks back', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(field, field), { minLength: 1, maxLength: 4 }),
        fc.constantFrom(1, 900),
        fc.constantFrom(undefined, 200),
        delivery(30_000, 5000),
        async (pairs, copies, maxRecordBytes, how) => {
          const rows = Array(copies).fill(pairs).flat();
          const content = `a,b\n${rows.map((row) => row.map(quoted).join()).join('\n')}`;
          const cuts = how.cuts.map((cut) => (cut * 7919) % content.length);
          const records = await read(content, { maxRecordBytes, delimiter: ',' }, { ...how, cuts });
          expect(JSON.stringify(records.map(Object.values))).toBe(JSON.stringify(rows));
        },
      ),
      { ...SEEDED, numRuns: 50 },
    ));

  test.each([
    ['a field that itself looks like rows', ['1', 'x,y\n'.repeat(30_000)]],
    ['quotes that read well either way', [',\n', ',\n']],
  ])('%s', async (_, awkward) => {
    const plain = Array(9000).fill(['p', 'q']);
    const rows = [...plain, ...Array(awkward[0] === '1' ? 2 : 9000).fill(awkward), ...plain];
    const line = (row) => row.map((text) => (text.includes(',') ? quoted(text) : text)).join();
    const partitions = await readPartitions(csvSource('csvFile', fileOf(`a,b\n${rows.map(line).join('\n')}`), 13));
    expect(partitions.filter((partition) => partition.length > 0).length).toBeGreaterThan(3);
    expect(partitions.flat().map(Object.values)).toEqual(rows);
  });

  test.each([
    [3, 500],
    [400, 60],
  ])('mutated bytes give the same outcome split as whole (%i copies)', (copies, numRuns) => {
    const content = Buffer.from(`a,b,c\n${'1,"x\ny ""z""",é\r\n,"",3\n'.repeat(copies)}`);
    return fc.assert(
      fc.asyncProperty(
        mutated(content),
        delivery(content.length, 99),
        fc.constantFrom('fail', 'skip'),
        async (bytes, how, onError) => {
          expect(await outcomeOf(read(bytes, { onError }, how))).toEqual(await outcomeOf(read(bytes, { onError })));
        },
      ),
      { ...SEEDED, numRuns },
    );
  });

  test('what is saved reads back', () =>
    fc.assert(
      fc.asyncProperty(
        fc.constantFrom(['a'], ['a', 'b c'], ['x;y', 'z', 'constructor']),
        fc.array(
          fc.array(stringOf(['a', '1', ',', ';', '\t', '"', '\n', '\r', ' '], 3), { minLength: 3, maxLength: 3 }),
          { maxLength: 5 },
        ),
        fc.constantFrom(',', ';', '\t'),
        async (names, rows, delimiter) => {
          const records = rows.map((row) => Object.fromEntries(names.map((name, index) => [name, row[index]])));
          const directory = await save(csvSink('save', newPath(), { delimiter }), [records, []]);
          expect(await readAll(csvSource('csvFile', directory, 3))).toEqual(records);
        },
      ),
      { ...SEEDED, numRuns: 200 },
    ));
});

describe('saveAsCsvFile', () => {
  const saved = async (partitions, options = {}) => {
    const { _SUCCESS, ...parts } = contentsOf(await save(csvSink('saveAsCsvFile', newPath(), options), partitions));
    return Object.values(parts);
  };

  test('gives every part the same columns', async () => {
    const partitions = [[{ a: 1, b: null }], [], [{ c: new Date(0), a: 'x,"y"' }]];
    expect(await saved(partitions)).toEqual([
      'a,b,c\n1,,\n',
      'a,b,c\n',
      'a,b,c\n"x,""y""",,1970-01-01T00:00:00.000Z\n',
    ]);
  });

  test('writes arrays, and chosen columns', async () => {
    expect(await saved([[['a', 1n]]])).toEqual(['a,1\n']);
    expect(await saved([[['a', 1], { v: 2, k: 'b', other: 3 }]], { columns: ['k', 'v'] })).toEqual(['k,v\na,1\nb,2\n']);
    expect(await saved([[{ a: 1, b: 2 }]], { header: false, delimiter: ';' })).toEqual(['1;2\n']);
  });

  test('refuses to lose a field that the sample did not show', () =>
    expect(saved([Array(1000).fill({ a: 1 }), [{ a: 1, late: 2 }]])).rejects.toThrow('no column for the field "late"'));

  test('refuses what is not a row', () => expect(saved([['text']])).rejects.toThrow("cannot write 'text'"));

  test('keeps formulas as text when asked', async () => {
    const records = ['=1+1', '+A1', '-A1', '@SUM(A1)', ' =1', '-5', -1e-9].map((value) => ({ '=h': value }));
    expect(await saved([records], { escapeFormulas: true })).toEqual([
      "'=h\n'=1+1\n'+A1\n'-A1\n'@SUM(A1)\n' =1\n-5\n-1e-9\n",
    ]);
    expect(await saved([records.slice(0, 1)])).toEqual(['=h\n=1+1\n']);
  });
});
