import type { Connection } from './connection.ts';
import { fromInt64, type Int64, regionSpecifier, type WireCell, type WireResult } from './protocol.ts';
import { type Cell, Result } from './result.ts';

/** Without a qualifier, the whole family. */
export interface Column {
  family: Uint8Array;
  qualifier?: Uint8Array;
}

/** Rows from `start` up to, not including, `stop`. An empty key is no bound, and no columns are all columns. */
export interface TableScan {
  columns: Column[];
  start: Uint8Array;
  stop: Uint8Array;
}

export interface RegionScan extends TableScan {
  region: Uint8Array;
  /** Starts just after `start`. */
  resumed?: boolean;
  reversed?: boolean;
  /** A pass over a whole table would push the rows that others use out of the server's cache. */
  cacheBlocks: boolean;
  pageRows: number;
  pageBytes: number;
  /** For errors: completes "HBase could not …". */
  doing: string;
}

/** Scans one region, a page of whole rows at a time. A page may be empty. Nothing is tried again here. */
export async function* scanRegion(connection: Connection, scan: RegionScan): AsyncGenerator<Result[]> {
  const paging = { numberOfRows: scan.pageRows, clientHandlesPartials: true, clientHandlesHeartbeats: true };
  const call = (request: object) => connection.call({ method: 'Scan', request, doing: scan.doing });
  const rows = new RowJoiner();
  let request: object = { ...paging, region: regionSpecifier(scan.region), scan: scanMessage(scan) };
  let openScanner: Int64 | undefined;
  try {
    for (let nextCallSeq = 0; ; nextCallSeq++) {
      const page = await call({ ...request, nextCallSeq });
      const last = !page.moreResults || !page.moreResultsInRegion;
      openScanner = last ? undefined : page.scannerId;
      yield rows.join(page.results, last);
      if (last) return;
      request = { ...paging, scannerId: page.scannerId };
    }
  } finally {
    // Only a courtesy, since the server drops an idle scanner by itself: its failure must not hide another.
    if (openScanner) await Promise.allSettled([call({ scannerId: openScanner, closeScanner: true, numberOfRows: 0 })]);
  }
}

function scanMessage(scan: RegionScan): object {
  return {
    column: columnMessages(scan.columns),
    startRow: scan.start,
    stopRow: scan.stop,
    includeStartRow: !scan.resumed,
    includeStopRow: false,
    reversed: scan.reversed ?? false,
    cacheBlocks: scan.cacheBlocks,
    maxResultSize: scan.pageBytes,
  };
}

/** A family that is asked for whole would be narrowed by the server to any of its qualifiers named after it. */
function columnMessages(columns: Column[]): object[] {
  const wholeFamilies = columns.filter(({ qualifier }) => !qualifier).map(({ family }) => Buffer.from(family));
  return columns
    .filter(({ family, qualifier }) => !qualifier || !wholeFamilies.some((whole) => whole.equals(family)))
    .map(({ family, qualifier }) => ({ family, qualifier: qualifier ? [qualifier] : [] }));
}

/** The server cuts a row where a page fills up. This holds the pieces back until the row is whole. */
class RowJoiner {
  #unfinished: Result | undefined;

  join(pieces: WireResult[], last: boolean): Result[] {
    const rows: Result[] = [];
    for (const { cell: cells, partial } of pieces) {
      const key = cells[0]?.row;
      if (!key) continue;
      if (this.#unfinished && !key.equals(this.#unfinished.row)) this.#finishInto(rows);
      this.#unfinished ??= new Result(new Uint8Array(key), []);
      for (const cell of cells) this.#unfinished.cells.push(copyOf(cell));
      if (!partial) this.#finishInto(rows);
    }
    if (last) this.#finishInto(rows);
    return rows;
  }

  #finishInto(rows: Result[]): void {
    if (this.#unfinished) rows.push(this.#unfinished);
    this.#unfinished = undefined;
  }
}

/** A view would keep the whole page alive. */
function copyOf({ family, qualifier, timestamp, value }: WireCell): Cell {
  return {
    family: new Uint8Array(family),
    qualifier: new Uint8Array(qualifier),
    timestamp: fromInt64(timestamp),
    value: new Uint8Array(value),
  };
}
