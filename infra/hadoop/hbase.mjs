import { readOptions, serve } from './serve.mjs';

const usage = 'npm run hbase -- [--port 2181] [--table name=family,…[/splitKey,…]]… [--set key=value]…';
const { port, set, table = [] } = readOptions(usage, 2181, { table: { type: 'string', multiple: true } });
const malformed = table.find((description) => !/^[^=]+=[^/]+(\/.+)?$/.test(description));
if (malformed !== undefined) {
  console.error(`--table ${malformed} names no column family\nUsage: ${usage}`);
  process.exit(2);
}
await serve('hbase', 'hbase/HBase.java', [port, String(table.length), ...table, ...set]);
