import { setTimeout as sleep } from 'node:timers/promises';
import { Bytes } from './bytes.ts';
import { Connection } from './connection.ts';
import { HBaseUnavailableError } from './errors.ts';
import { allRegions, type Region, regionsUpTo, requireEnabledTable } from './meta.ts';
import type { TableSettings } from './settings.ts';
import { findMetaServer } from './zookeeper.ts';

export type OpenRegion = Region & { server: string };

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 2_000;

/** Knows where one table's regions are, and holds the sockets to their servers until it is closed. */
export class TableClient {
  readonly #connections = new Map<string, Connection>();
  /** Ordered by start key. */
  #regions: Region[] = [];
  #metaServer: string | undefined;

  constructor(readonly settings: TableSettings) {
    this.#metaServer = settings.metaServer;
  }

  connectionTo(server: string): Connection {
    const known = this.#connections.get(server);
    if (known?.isOpen) return known;
    const connection = new Connection(server, this.settings.user, this.settings.rpcTimeoutMs);
    this.#connections.set(server, connection);
    return connection;
  }

  /** Throws unless the table exists and is enabled. Gives the server of `hbase:meta`. */
  checkTable(): Promise<string> {
    return this.#askMeta(async (meta) => meta.server);
  }

  listRegions(): Promise<Region[]> {
    return this.#askMeta((meta) => allRegions(meta, this.settings.table));
  }

  knownRegion(row: Uint8Array): OpenRegion | undefined {
    const region = this.#regions[this.#countStartingUpTo(row) - 1];
    const holdsRow = region && (region.end.length === 0 || Buffer.compare(row, region.end) < 0);
    return holdsRow && region.server ? (region as OpenRegion) : undefined;
  }

  async locate(row: Uint8Array): Promise<OpenRegion> {
    const { table } = this.settings;
    if (!this.knownRegion(row)) {
      for (const region of await this.#askMeta((meta) => regionsUpTo(meta, table, row))) this.#remember(region);
    }
    const region = this.knownRegion(row);
    if (region) return region;
    throw new HBaseUnavailableError(
      `No open region of the HBase table ${table} holds row ${Bytes.toStringBinary(row)}`,
    );
  }

  /** Repeats `attempt`, with all regions looked up afresh, while it fails in a way that may pass. */
  async persist<T>(attempt: () => Promise<T>, forMs = this.settings.operationTimeoutMs): Promise<T> {
    const deadline = Date.now() + forMs;
    for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof HBaseUnavailableError) || Date.now() + pauseMs > deadline) throw error;
        this.#regions = [];
        await sleep(pauseMs * (0.5 + Math.random() / 2));
      }
    }
  }

  close(): void {
    for (const connection of this.#connections.values()) connection.close();
  }

  async #askMeta<T>(ask: (meta: Connection) => Promise<T>): Promise<T> {
    this.#metaServer ??= await findMetaServer(this.settings);
    try {
      const meta = this.connectionTo(this.#metaServer);
      await requireEnabledTable(meta, this.settings.table);
      return await ask(meta);
    } catch (error) {
      this.#metaServer = undefined;
      throw error;
    }
  }

  #remember(region: Region): void {
    const position = this.#countStartingUpTo(region.start);
    const before = this.#regions[position - 1];
    const replaced = before && Buffer.compare(before.start, region.start) === 0 ? 1 : 0;
    this.#regions.splice(position - replaced, replaced, region);
  }

  #countStartingUpTo(row: Uint8Array): number {
    let [low, high] = [0, this.#regions.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (Buffer.compare(this.#regions[middle].start, row) <= 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
