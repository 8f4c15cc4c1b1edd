import { TableClient } from './client.ts';
import { cutAt, cutEvenly } from './key-ranges.ts';
import type { TableSplit } from './reader.ts';
import type { TableScan } from './scanner.ts';
import type { TableSettings } from './settings.ts';

/** A cluster that is away as a job starts is more likely misconfigured than recovering, so the driver gives up soon. */
const PATIENCE_MS = 6_000;

/** One split a region, or several when there are fewer regions than `minPartitions`. */
export function planSplits(settings: TableSettings, scan: TableScan, minPartitions: number): Promise<TableSplit[]> {
  return askCluster(settings, async (client) => {
    const metaServer = await client.checkTable();
    if (scan.stop.length > 0 && Buffer.compare(scan.start, scan.stop) === 0) return [];
    const starts = (await client.listRegions()).map(({ start }) => start);
    const ranges = cutAt(scan, starts);
    return ranges
      .flatMap((range) => cutEvenly(range, Math.ceil(minPartitions / ranges.length)))
      .map((range) => ({ settings: { ...settings, metaServer }, scan: { ...scan, ...range } }));
  });
}

/** Throws unless the table exists and is enabled. Gives the server of `hbase:meta`. */
export function checkTable(settings: TableSettings): Promise<string> {
  return askCluster(settings, (client) => client.checkTable());
}

async function askCluster<T>(settings: TableSettings, ask: (client: TableClient) => Promise<T>): Promise<T> {
  const client = new TableClient(settings);
  try {
    return await client.persist(() => ask(client), Math.min(PATIENCE_MS, settings.operationTimeoutMs));
  } finally {
    client.close();
  }
}
