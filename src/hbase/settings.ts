import { ArgumentError } from '../errors.ts';
import { hadoopUser } from '../store/webhdfs/environment.ts';
import { kerberosRefusal } from './errors.ts';

/** HBase's own configuration keys, as in `hbase-site.xml`. */
export type HBaseConf = Readonly<Record<string, unknown>>;

/** How to reach one table. Plain data. */
export interface TableSettings {
  /** `host:port` of each ZooKeeper server. */
  quorum: string[];
  znodeParent: string;
  /** Without the namespace when that is the default one. */
  table: string;
  user: string;
  rpcTimeoutMs: number;
  /** For how long one batch or page is tried again while its region is away. */
  operationTimeoutMs: number;
  writeBufferBytes: number;
  pageRows: number;
  pageBytes: number;
  /** Where the driver last saw `hbase:meta`, so that thousands of tasks need not ask ZooKeeper. */
  metaServer?: string;
}

const MIB = 2 ** 20;
const MAX_INT = 2 ** 31 - 1;
const TABLE_NAME = /^(?:[\p{Alphabetic}\p{Nd}_]+:)?[\p{Alphabetic}\p{Nd}_][\p{Alphabetic}\p{Nd}_.-]*$/u;
const SERVER = /^([\w.-]+)(?::(\d{1,5}))?$/;

export function tableSettings(conf: HBaseConf, table: unknown, tableOption: string): TableSettings {
  if (typeof table !== 'string' || !TABLE_NAME.test(table)) {
    throw new ArgumentError(`${tableOption} must name an HBase table, not ${JSON.stringify(table)}`);
  }
  if (String(conf['hbase.security.authentication']).toLowerCase() === 'kerberos') {
    throw kerberosRefusal('hbase.security.authentication');
  }
  return {
    quorum: quorumOf(conf),
    znodeParent: znodeParentOf(conf),
    table: table.replace(/^default:/, ''),
    user: hadoopUser(),
    rpcTimeoutMs: count(conf, 'hbase.rpc.timeout', 30_000),
    operationTimeoutMs: count(conf, 'hbase.client.operation.timeout', 60_000),
    writeBufferBytes: count(conf, 'hbase.client.write.buffer', 2 * MIB),
    pageRows: count(conf, 'hbase.client.scanner.caching', MAX_INT),
    pageBytes: count(conf, 'hbase.client.scanner.max.result.size', 2 * MIB),
  };
}

/** `TableOutputFormat` lets a job write to another cluster than the one it reads. */
export function withOutputCluster(conf: HBaseConf): HBaseConf {
  const result = { ...conf };
  const clusterKey = conf['hbase.mapred.output.quorum'];
  if (clusterKey !== undefined) {
    const [, quorum, port, parent] = /^(.+):(\d+):(\/.*)$/.exec(String(clusterKey)) ?? [];
    if (!parent) throw new ArgumentError(`hbase.mapred.output.quorum must be hosts:port:/znode, not ${clusterKey}`);
    result['hbase.zookeeper.quorum'] = quorum;
    result['hbase.zookeeper.property.clientPort'] = port;
    result['zookeeper.znode.parent'] = parent;
  }
  const outputPort = conf['hbase.mapred.output.quorum.port'];
  if (outputPort !== undefined) result['hbase.zookeeper.property.clientPort'] = outputPort;
  return result;
}

function quorumOf(conf: HBaseConf): string[] {
  const clientPort = count(conf, 'hbase.zookeeper.property.clientPort', 2181);
  return String(conf['hbase.zookeeper.quorum'] ?? '127.0.0.1')
    .split(',')
    .map((server) => {
      const [, host, port = clientPort] = SERVER.exec(server.trim()) ?? [];
      if (host && Number(port) < 2 ** 16) return `${host}:${port}`;
      throw new ArgumentError(`hbase.zookeeper.quorum must list host or host:port, not "${server}" with port ${port}`);
    });
}

function znodeParentOf(conf: HBaseConf): string {
  const parent = String(conf['zookeeper.znode.parent'] ?? '/hbase');
  if (!parent.startsWith('/')) throw new ArgumentError(`zookeeper.znode.parent must start with /, not "${parent}"`);
  return parent.replace(/\/+$/, '');
}

function count(conf: HBaseConf, key: string, fallback: number): number {
  const value = Number(conf[key] ?? fallback);
  if (Number.isInteger(value) && value > 0) return Math.min(value, MAX_INT);
  throw new ArgumentError(`${key} must be a whole number above 0, not ${String(conf[key])}`);
}
