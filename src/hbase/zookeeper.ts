import type { Socket } from 'node:net';
import zookeeper from 'node-zookeeper-client';
import { HBaseError, HBaseUnavailableError, kerberosRefusal } from './errors.ts';
import { decodeStored } from './protocol.ts';
import type { TableSettings } from './settings.ts';

const TIMEOUT_MS = 8_000;
const RECONNECT_DELAY_MS = 250;
const GOODBYE_MS = 500;
/** A znode may start with this byte, a length, and that many bytes that say who wrote it. */
const WRITER_MARK = 0xff;
/** ZooKeeper's answer where `zookeeper.sessionRequireClientSASLAuth` is set. */
const SASL_REQUIRED = -124;

/** The `host:port` of the region server that holds `hbase:meta`. */
export async function findMetaServer(settings: TableSettings): Promise<string> {
  const quorum = settings.quorum.join(',');
  const path = `${settings.znodeParent}/meta-region-server`;
  const data = await readNode(quorum, path, Math.min(TIMEOUT_MS, settings.rpcTimeoutMs));
  const message = data[0] === WRITER_MARK ? data.subarray(5 + data.readInt32BE(1)) : data;
  const { hostName, port } = decodeStored('MetaRegionServer', message).server;
  return `${hostName}:${port}`;
}

async function readNode(quorum: string, path: string, timeoutMs: number): Promise<Buffer> {
  // The client gives each server its share of the session timeout to accept a connection.
  const client = zookeeper.createClient(quorum, { sessionTimeout: timeoutMs, spinDelay: RECONNECT_DELAY_MS });
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<Buffer>((resolve, reject) => {
      const silence = `Cannot reach HBase's ZooKeeper at ${quorum} in ${timeoutMs} ms. Check hbase.zookeeper.quorum and hbase.zookeeper.property.clientPort`;
      timer = setTimeout(() => reject(new HBaseUnavailableError(silence)), timeoutMs);
      client.once('connected', () =>
        client.getData(path, (error, data) => (error ? reject(explain(error, quorum, path)) : resolve(data))),
      );
      client.connect();
    });
  } finally {
    clearTimeout(timer);
    hangUp(client);
  }
}

function explain(error: Error | zookeeper.Exception, quorum: string, path: string): Error {
  const code = 'code' in error ? error.code : undefined;
  if (code === zookeeper.Exception.NO_NODE) {
    return new HBaseError(`ZooKeeper at ${quorum} has no ${path}. Check zookeeper.znode.parent, and that HBase runs`);
  }
  if (code === zookeeper.Exception.NO_AUTH || code === SASL_REQUIRED) return kerberosRefusal(`ZooKeeper at ${quorum}`);
  return new HBaseUnavailableError(`ZooKeeper at ${quorum} could not read ${path}: ${error}`);
}

/** `close` waits for the server to hang up, which a silent one never does. */
function hangUp(client: zookeeper.Client): void {
  client.close();
  const { connectionManager } = client as unknown as { connectionManager: { socket?: Socket } };
  setTimeout(() => connectionManager.socket?.destroy(), GOODBYE_MS).unref();
}
