import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { Bytes } from '../../src/hbase/bytes.ts';
import { connector } from '../../src/hbase/connector.ts';
import { Put } from '../../src/hbase/put.ts';
import { hbaseSink, hbaseSource } from '../../src/hbase/table.ts';
import { expectTableCopy } from './jobs.ts';
import { closedPort, type HBaseServer, type JavaProgram, lacksJava, startHBase, startJava } from './servers.ts';

const ACCESS_CONTROL = 'org.apache.hadoop.hbase.security.access.AccessController';
const hex = (bytes) => Buffer.from(bytes).toString('hex');
const cellLine = (row, { family, qualifier, timestamp, value }) =>
  [hex(row), hex(family), hex(qualifier), timestamp, hex(value)].join();
/** For puts and results alike, as the Java client prints them. */
const linesOf = (rows) => rows.flatMap(({ row, cells }) => cells.map((cell) => cellLine(row, cell)));
const keyOf = (index: number) => `row-${String(index).padStart(4, '0')}`;
const putsOf = (count: number, first = 0) =>
  Array.from({ length: count }, (_, index) =>
    new Put(keyOf(first + index), 7).addColumn('a', 'n', Bytes.fromInt(first + index)).addColumn('b', 'text', 'é'),
  );

describe.skipIf(lacksJava('HBase'))('a real HBase', () => {
  let hbase: HBaseServer;
  let java: JavaProgram;

  async function openWriter(table: string, conf = {}) {
    const sink = hbaseSink({ ...hbase.conf, 'hbase.mapred.outputtable': table, ...conf });
    const writer = await connector.openWriter(sink.settings, { prepared: await sink.prepare() });
    return { write: (puts) => writer.write(puts.map((put) => [null, put])), writer };
  }

  async function write(table: string, puts: Put[], conf = {}) {
    const { write, writer } = await openWriter(table, conf);
    await write(puts);
    await writer.finish();
  }

  const plan = (table: string, { conf = {}, ...options } = {}) =>
    hbaseSource({ conf: { ...hbase.conf, ...conf }, table, ...options }).plan();

  /** `afterPage` gets the number of pages read so far. */
  async function readSplits(splits, afterPage = async (_pages: number) => {}) {
    const rows = [];
    let pages = 0;
    for (const split of structuredClone(splits)) {
      for await (const batch of await connector.read(split)) {
        rows.push(...batch.map(([, result]) => result));
        await afterPage(++pages);
      }
    }
    return rows;
  }

  const read = async (table: string, options = {}) => readSplits(await plan(table, options));

  beforeAll(async () => {
    const settings = {
      'hbase.security.authorization': true,
      'hbase.coprocessor.master.classes': ACCESS_CONTROL,
      'hbase.coprocessor.region.classes': ACCESS_CONTROL,
      'hbase.procedure.remote.dispatcher.delay.msec': 1,
      'hbase.regionserver.msginterval': 100,
    };
    hbase = await startHBase(settings, ['--table', 'shop:orders=a,b/row-0010,row-0020']);
    java = await startJava('hbase', 'HBaseClient.java', [String(hbase.port)]);
    await java.ask('create', 'numbers', keyOf(100), keyOf(200), keyOf(5000));
    await java.ask('put', 'numbers', ...linesOf(putsOf(300)));
    await java.ask('create', 'numbers2');
  });

  afterAll(async () => {
    await java?.stop();
    await hbase?.stop();
  });

  test.each([
    ['short', Bytes.fromShort, Bytes.toShort, [0, -1, 32767, -32768]],
    ['int', Bytes.fromInt, Bytes.toInt, [0, 1, -2, 2 ** 31 - 1, -(2 ** 31)]],
    ['long', Bytes.fromLong, Bytes.toLong, [0n, -1n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)]],
    ['float', Bytes.fromFloat, Bytes.toFloat, [0, -1.5, Math.fround(0.1), Number.NaN, -Infinity]],
    ['double', Bytes.fromDouble, Bytes.toDouble, [0, 0.1, -1e300, 5e-324, Number.NaN, Infinity]],
    ['boolean', Bytes.toBytes, Bytes.toBoolean, [true, false]],
  ])("a %s is encoded as Java's Bytes does it", async (type, encode, decode, values) => {
    const expected = await java.ask('encode', type, ...values);
    expect(values.map((value) => hex(encode(value)))).toEqual(expected);
    expect(expected.map((bytes) => decode(Buffer.from(bytes, 'hex')))).toEqual(values);
  });

  test("text is encoded and bytes are printed as Java's Bytes does it", async () => {
    const text = 'aé日😀\0 \ud800 \udc00';
    const units = Array.from({ length: text.length }, (_, index) => text.charCodeAt(index));
    expect([hex(Bytes.toBytes(text))]).toEqual(await java.ask('encode', 'code-units', units.join()));
    const all = Uint8Array.from({ length: 256 }, (_, byte) => byte);
    expect([hex(Bytes.toStringBinary(all))]).toEqual(await java.ask('encode', 'printed', hex(all)));
  });

  test('Java reads what was written to a pre-split table in a namespace', async () => {
    const puts = putsOf(30);
    await write('shop:orders', puts.toReversed(), { 'hbase.client.write.buffer': 500 });
    expect(await java.ask('scan', 'shop:orders')).toEqual(linesOf(puts));
  });

  test('a job copies what Java wrote, through shuffles, for Java to read', () => expectTableCopy(hbase, java, []));

  test('any bytes make a key, a qualifier and a value, over more regions than one lookup finds', async () => {
    await java.ask(
      'create',
      'odd',
      ...Array.from({ length: 18 }, (_, index) => `\\x${hex([14 * index + 2]).toUpperCase()}`),
    );
    const puts = Array.from({ length: 256 }, (_, byte) =>
      new Put(Uint8Array.of(byte, 0x2c, 255 - byte).slice(0, 1 + (byte % 3)))
        .addColumn('a', '', 0, '')
        .addColumn('a', Uint8Array.of(byte), 2n ** 62n + BigInt(byte), Uint8Array.of(0, byte)),
    );
    await write('odd', puts);
    expect(await java.ask('scan', 'odd')).toEqual(linesOf(puts));
    expect(linesOf(await read('odd'))).toEqual(linesOf(puts));
  });

  test("of a task's puts to one cell the last wins, stamped by the server", async () => {
    const before = Date.now();
    const puts = Array.from({ length: 50 }, (_, index) => new Put('same').addColumn('a', 'q', `${index}`));
    await write('numbers2', puts);
    const [row] = await read('numbers2');
    expect([row.getString('a', 'q'), row.getValue('a', 'other')]).toEqual(['49', undefined]);
    expect(row.cells[0].timestamp).toBeGreaterThanOrEqual(before);
  });

  test('what Java wrote is read with one partition a region', async () => {
    const splits = await plan('numbers');
    expect(await Promise.all(splits.map(async (split) => (await readSplits([split])).length))).toEqual([
      100, 100, 100, 0,
    ]);
    expect(linesOf(await readSplits(splits))).toEqual(linesOf(putsOf(300)));
  });

  test.each([
    [{ startRow: keyOf(150) }, 3, 150, 150],
    [{ stopRow: keyOf(100) }, 1, 0, 100],
    [{ startRow: keyOf(99), stopRow: keyOf(201) }, 3, 99, 102],
    [{ startRow: keyOf(5), stopRow: keyOf(5) }, 0, 0, 0],
    [{ minPartitions: 10 }, 12, 0, 300],
    [{ startRow: keyOf(10), stopRow: keyOf(20), minPartitions: 3 }, 3, 10, 10],
  ])('%j gives %i partitions, from row %i, %i rows', async (options, partitions, first, count) => {
    const splits = await plan('numbers', options);
    expect(splits).toHaveLength(partitions);
    expect(linesOf(await readSplits(splits))).toEqual(linesOf(putsOf(count, first)));
  });

  test.each([
    [['a'], ['n']],
    [['b:text'], ['text']],
    [['a', 'a:none'], ['n']],
    [
      ['b:none', 'b:text', ['a', 'n']],
      ['n', 'text'],
    ],
  ])('the columns %j are %j', async (columns, qualifiers) => {
    const [row] = await read('numbers', { columns, stopRow: keyOf(1) });
    expect(row.cells.map(({ qualifier }) => Bytes.toString(qualifier))).toEqual(qualifiers);
  });

  test('rows wider than a page stay whole, also when their region moves between two pieces', async () => {
    await java.ask('create', 'wide');
    const puts = Array.from({ length: 6 }, (_, index) => new Put(keyOf(index), 7));
    for (const put of puts)
      for (let column = 10; column < 30; column++) put.addColumn('a', `${column}`, 'x'.repeat(900));
    await write('wide', puts);
    const splits = await plan('wide', { conf: { 'hbase.client.scanner.max.result.size': 7000 } });
    const rows = await readSplits(splits, async (pages) => pages <= 2 && java.ask('move', 'wide'));
    expect(rows.map((row) => linesOf([row]))).toEqual(puts.map((put) => linesOf([put])));
  });

  const upheavals = (table: string) => [
    ['merge', table],
    ['move', table],
    ['split', table, keyOf(250)],
    ['move', 'hbase:meta'],
  ];

  test('a write loses nothing while regions merge, move and split', async () => {
    await java.ask('create', 'written', keyOf(100), keyOf(200));
    const { write, writer } = await openWriter('written', { 'hbase.client.write.buffer': 5000 });
    const puts = putsOf(400);
    // Each round writes to every region, again and again until the change is over.
    for (const [round, command] of upheavals('written').entries()) {
      let over = false;
      const change = java.ask(...command).finally(() => {
        over = true;
      });
      const share = puts.filter((_, index) => index % 4 === round);
      while (!over) await write(share);
      await change;
    }
    await writer.finish();
    expect(await java.ask('scan', 'written')).toEqual(linesOf(puts));
  });

  test('a scan gives each row once while regions merge, move and split', async () => {
    await java.ask('create', 'scanned', keyOf(100), keyOf(200));
    await write('scanned', putsOf(400));
    const splits = await plan('scanned', { conf: { 'hbase.client.scanner.caching': 10 } });
    const [merge, move, split, moveMeta] = upheavals('scanned');
    const before = { 3: [merge], 12: [moveMeta, move], 23: [split] };
    const rows = await readSplits(splits, async (pages) => {
      for (const command of before[pages] ?? []) await java.ask(...command);
    });
    expect(linesOf(rows)).toEqual(linesOf(putsOf(400)));
    expect(await plan('scanned')).toHaveLength(3);
  });

  test('a scan that is left early closes its sockets', async () => {
    const sockets = () => process.getActiveResourcesInfo().filter((kind) => kind === 'TCPSocketWrap').length;
    const [split] = await plan('numbers', { conf: { 'hbase.client.scanner.caching': 10 } });
    await vi.waitFor(() => expect(sockets()).toBe(0), 10_000);
    for await (const _ of await connector.read(split)) {
      expect(sockets()).toBeGreaterThan(0);
      break;
    }
    await vi.waitFor(() => expect(sockets()).toBe(0), 10_000);
  });

  const refused = (message: RegExp) => ({
    name: 'HBaseError',
    retryable: false,
    message: expect.stringMatching(message),
  });

  test('a missing or disabled table is named before any task', async () => {
    await expect(plan('number')).rejects.toMatchObject(refused(/table number does not exist/));
    await expect(openWriter('no:such')).rejects.toMatchObject(refused(/table no:such does not exist/));
    await java.ask('disable', 'numbers2');
    await expect(plan('numbers2')).rejects.toMatchObject(refused(/table numbers2 is disabled/));
  });

  test('a missing family is named, though only one row of a batch has it', async () => {
    const puts = [...putsOf(3), new Put('stray').addColumn('nope', 'q', 'x')];
    const named = /NoSuchColumnFamilyException: Column family nope does not exist in region [^{]*$/;
    await expect(write('shop:orders', puts)).rejects.toMatchObject(refused(/write row stray to table shop:orders/));
    await expect(write('shop:orders', puts)).rejects.toThrow(named);
    await expect(read('numbers', { columns: ['nope'] })).rejects.toMatchObject(refused(named));
  });

  test('a cell over the limit is refused', async () => {
    const put = new Put('huge').addColumn('a', 'q', new Uint8Array(11 * 2 ** 20));
    await expect(write('shop:orders', [put])).rejects.toMatchObject(refused(/exceeds limit/));
  });

  test('a user without permission is refused by name', async ({ onTestFinished }) => {
    vi.stubEnv('HADOOP_USER_NAME', 'stranger');
    onTestFinished(() => void vi.unstubAllEnvs());
    await expect(write('numbers', putsOf(1))).rejects.toMatchObject(refused(/AccessDeniedException.*stranger/));
    await expect(read('numbers')).rejects.toMatchObject(refused(/AccessDeniedException.*stranger/));
  });

  test('a cluster that demands Kerberos, and a wrong znode, are named', async () => {
    const conf = { 'zookeeper.znode.parent': '/secure' };
    await expect(plan('numbers', { conf })).rejects.toMatchObject(refused(/Check zookeeper.znode.parent/));
    await java.ask('announce', '/secure', ...(await java.ask('serve-demanding', 'kerberos')));
    await expect(plan('numbers', { conf })).rejects.toMatchObject(refused(/demands Kerberos/));
  });

  test('a region server that cannot be reached is named', async () => {
    const port = await closedPort();
    await java.ask('announce', '/gone', port);
    const conf = { 'zookeeper.znode.parent': '/gone', 'hbase.client.operation.timeout': 500 };
    await expect(plan('numbers', { conf })).rejects.toMatchObject({
      name: 'HBaseUnavailableError',
      message: expect.stringContaining(`region server 127.0.0.1:${port}: connect ECONNREFUSED`),
    });
  });

  test('one live ZooKeeper server is enough, and none is named', async () => {
    const dead = `127.0.0.1:${await closedPort()}`;
    expect(await plan('numbers', { conf: { 'hbase.zookeeper.quorum': `${dead}, 127.0.0.1` } })).toHaveLength(4);
    const conf = { 'hbase.zookeeper.quorum': dead, 'hbase.rpc.timeout': 300, 'hbase.client.operation.timeout': 300 };
    await expect(plan('numbers', { conf })).rejects.toThrow(`Cannot reach HBase's ZooKeeper at ${dead}`);
  });

  test('a scan and a write carry on when their region server stops', async () => {
    const { write, writer } = await openWriter('numbers', { 'hbase.client.write.buffer': 1 });
    await write(putsOf(1));
    const splits = await plan('numbers', { conf: { 'hbase.client.scanner.caching': 10 }, stopRow: keyOf(300) });
    const rows = await readSplits(splits, async (pages) => {
      if (pages !== 2) return;
      await java.ask('stop-server-of', 'numbers');
      await write([...putsOf(1), ...putsOf(20, 300)]);
    });
    await writer.finish();
    expect(linesOf(rows)).toEqual(linesOf(putsOf(300)));
    expect(await java.ask('scan', 'numbers')).toEqual(linesOf(putsOf(320)));
  });
});
