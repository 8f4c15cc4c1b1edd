import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Bytes } from '../../src/hbase/bytes.ts';
import { connector } from '../../src/hbase/connector.ts';
import { cutEvenly } from '../../src/hbase/key-ranges.ts';
import { Put } from '../../src/hbase/put.ts';
import { hbaseSink, hbaseSource } from '../../src/hbase/table.ts';

const sinkWith = (conf) => hbaseSink({ 'hbase.mapred.outputtable': 't', ...conf });

test.each([
  [() => Bytes.toBytes(1), /say which Java type/],
  [() => Bytes.fromInt(2 ** 31), /cannot be held exactly in a Java int/],
  [() => Bytes.fromInt(1.5), /cannot be held exactly/],
  [() => Bytes.fromLong(2 ** 53), /cannot be held exactly/],
  [() => Bytes.fromDouble('1'), /made from a number/],
  [() => Bytes.toInt(Bytes.fromLong(1)), /int has 4 bytes, not 8/],
  [() => Bytes.toString(undefined), /not undefined/],
  [() => new Put(''), /row key must have 1 to 32767 bytes/],
  [() => new Put('r', -1), /timestamp/],
  [() => new Put('r').addColumn('f', 'q', 5), /value must be a string or a Uint8Array.*Bytes.fromInt/],
  [() => new Put('r').addColumn('f:q', 'value'), /value must be a string or a Uint8Array, not undefined/],
  [() => hbaseSource({}), /table must name an HBase table/],
  [() => hbaseSource({ table: 'a,b' }), /table must name an HBase table/],
  [() => hbaseSource({ table: 't', startrow: 'a' }), /no option "startrow"/],
  [() => hbaseSource({ table: 't', startRow: 'b', stopRow: 'a' }), /startRow comes after/],
  [() => hbaseSource({ table: 't', columns: [] }), /at least one/],
  [() => hbaseSource({ table: 't', conf: new Map() }), /plain object/],
  [() => hbaseSource({ table: 't', conf: { 'hbase.mapreduce.scan.row.start': 'a' } }), /use columns, startRow/],
  [() => hbaseSink({}), /hbase.mapred.outputtable must name/],
  [() => sinkWith({ 'hbase.zookeeper.quorum': 'a b' }), /must list host or host:port/],
  [() => sinkWith({ 'hbase.zookeeper.property.clientPort': 'x' }), /clientPort must be a whole number/],
  [() => sinkWith({ 'hbase.security.authentication': 'kerberos' }), /demands Kerberos/],
])('bad argument %# is refused', (call, message) => {
  expect(call).toThrow(message);
});

test('a sink takes the output cluster over the general one, and has no directory, so no backup attempts', () => {
  const sink = sinkWith({ 'hbase.zookeeper.quorum': 'read', 'hbase.mapred.output.quorum': 'a,b:1:2222:/other' });
  expect(sink.settings).toMatchObject({ quorum: ['a:2222', 'b:1'], znodeParent: '/other' });
  expect(sink.output).toBeUndefined();
});

test.each([
  [new Put('r'), /\[key, Put\] pairs/],
  [['k', { row: 'r' }], /\[key, Put\] pairs/],
  [['k', new Put('r')], /Put of row r has no columns/],
])('the record %j is refused', async (record, message) => {
  const writer = await connector.openWriter(sinkWith({}).settings, {});
  await expect(writer.write([record])).rejects.toThrow(message);
});

test('a Put keeps what it was given though the buffer is reused', () => {
  const reused = Buffer.from('a');
  const put = new Put(reused).addColumn('f', reused, reused);
  reused.fill('b');
  expect([put.row, put.cells[0].qualifier, put.cells[0].value].map(Bytes.toString)).toEqual(['a', 'a', 'a']);
});

test('each key of a range falls in exactly one of its pieces', () => {
  const key = fc.uint8Array({ maxLength: 3 }).map((bytes) => bytes.map((byte) => [0, 1, 128, 255][byte % 4]));
  const holds = ({ start, stop }, row) =>
    Buffer.compare(start, row) <= 0 && (!stop.length || Buffer.compare(row, stop) < 0);
  const property = fc.property(key, key, key, fc.integer({ min: 1, max: 9 }), (start, stop, row, pieces) => {
    const holders = cutEvenly({ start, stop }, pieces).filter((piece) => holds(piece, row));
    expect(holders).toHaveLength(holds({ start, stop }, row) ? 1 : 0);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
