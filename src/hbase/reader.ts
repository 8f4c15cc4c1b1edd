import { TableClient } from './client.ts';
import type { Result } from './result.ts';
import { scanRegion, type TableScan } from './scanner.ts';
import type { TableSettings } from './settings.ts';

/** One partition: a range of keys, so that it stays the same rows whatever happens to the regions. */
export interface TableSplit {
  settings: TableSettings;
  scan: TableScan;
}

export async function* readSplit({ settings, scan }: TableSplit): AsyncGenerator<[Uint8Array, Result][]> {
  const client = new TableClient(settings);
  const cursor = new Cursor(client, scan);
  try {
    while (!cursor.done) {
      const rows = await client.persist(() => cursor.nextPage());
      if (rows.length > 0) yield rows.map((result) => [result.row, result]);
    }
  } finally {
    await cursor.closeScanner();
    client.close();
  }
}

/** Walks a range region by region. After a failure it carries on behind the last whole row that it gave. */
class Cursor {
  done = false;
  #position: { start: Uint8Array; resumed: boolean };
  #scanner: { pages: AsyncGenerator<Result[]>; regionEnd: Uint8Array } | undefined;

  constructor(
    readonly client: TableClient,
    readonly scan: TableScan,
  ) {
    this.#position = { start: scan.start, resumed: false };
  }

  async nextPage(): Promise<Result[]> {
    const scanner = this.#scanner ?? (await this.#openScanner());
    // A scanner that fails is spent, so it is only kept once it has answered.
    this.#scanner = undefined;
    const page = await scanner.pages.next();
    if (page.done) {
      this.#leaveRegion(scanner.regionEnd);
      return [];
    }
    this.#scanner = scanner;
    const lastRow = page.value.at(-1)?.row;
    if (lastRow) this.#position = { start: lastRow.slice(), resumed: true };
    return page.value;
  }

  async closeScanner(): Promise<void> {
    await this.#scanner?.pages.return(undefined);
  }

  async #openScanner(): Promise<{ pages: AsyncGenerator<Result[]>; regionEnd: Uint8Array }> {
    const { pageRows, pageBytes, table } = this.client.settings;
    const region = await this.client.locate(this.#position.start);
    const pages = scanRegion(this.client.connectionTo(region.server), {
      ...this.scan,
      ...this.#position,
      region: region.name,
      cacheBlocks: false,
      pageRows,
      pageBytes,
      doing: `read table ${table}`,
    });
    return { pages, regionEnd: region.end };
  }

  #leaveRegion(end: Uint8Array): void {
    const { stop } = this.scan;
    this.done = end.length === 0 || (stop.length > 0 && Buffer.compare(end, stop) >= 0);
    this.#position = { start: end, resumed: false };
  }
}
