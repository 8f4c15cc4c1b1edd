import { Bytes } from './bytes.ts';
import type { Connection } from './connection.ts';
import { HBaseError } from './errors.ts';
import { decodeStored, regionSpecifier, TABLE_ENABLED } from './protocol.ts';
import type { Result } from './result.ts';
import { type RegionScan, scanRegion } from './scanner.ts';

/** Rows from `start` up to, not including, `end`. An empty key is no bound. */
export interface Region {
  name: Uint8Array;
  start: Uint8Array;
  end: Uint8Array;
  /** `host:port`, unless it has never been opened. */
  server: string | undefined;
}

const META_REGION = Bytes.toBytes('hbase:meta,,1');
/** A region's name is `table,start key,id`. This sorts after every id. */
const LAST_REGION_ID = '99999999999999';
const REGIONS_A_LOOKUP = 16;
const REGIONS_A_PAGE = 1000;
const PAGE_BYTES = 2 ** 21;

export async function requireEnabledTable(meta: Connection, table: string): Promise<void> {
  const get = { row: Bytes.toBytes(table), column: [{ family: Bytes.toBytes('table') }] };
  const request = { region: regionSpecifier(META_REGION), get };
  const { result } = await meta.call({ method: 'Get', request, doing: `look up table ${table}` });
  const state = result?.cell.find(({ qualifier }) => qualifier.toString() === 'state');
  if (!state) throw new HBaseError(`The HBase table ${table} does not exist (TableNotFoundException)`);
  if (decodeStored('TableState', state.value).state !== TABLE_ENABLED) {
    throw new HBaseError(`The HBase table ${table} is disabled (TableNotEnabledException)`);
  }
}

/** The region that should hold this row and a few before it, the nearest first. */
export async function regionsUpTo(meta: Connection, table: string, row: Uint8Array): Promise<Region[]> {
  const start = Bytes.add(`${table},`, row, `,${LAST_REGION_ID}`);
  const scan = { ...metaScan(table), start, stop: firstName(table), reversed: true, pageRows: REGIONS_A_LOOKUP };
  for await (const page of scanRegion(meta, scan)) {
    const regions = page.flatMap(liveRegion);
    if (regions.length > 0) return regions;
  }
  return [];
}

export async function allRegions(meta: Connection, table: string): Promise<Region[]> {
  // No table's name holds a space, so nothing lies between the last region and this key.
  const stop = firstName(`${table} `);
  const regions: Region[] = [];
  for await (const page of scanRegion(meta, { ...metaScan(table), start: firstName(table), stop })) {
    regions.push(...page.flatMap(liveRegion));
  }
  return regions;
}

function firstName(table: string): Uint8Array {
  return Bytes.toBytes(`${table},,`);
}

function metaScan(table: string): Omit<RegionScan, 'start' | 'stop'> {
  return {
    region: META_REGION,
    columns: [{ family: Bytes.toBytes('info') }],
    cacheBlocks: true,
    pageRows: REGIONS_A_PAGE,
    pageBytes: PAGE_BYTES,
    doing: `list the regions of table ${table}`,
  };
}

/** A region that has split stays listed for a while beside its halves. */
function liveRegion(row: Result): Region[] {
  const stored = row.getValue('info', 'regioninfo');
  const info = stored && decodeStored('RegionInfo', stored);
  if (!info || info.split) return [];
  const [start, end] = [new Uint8Array(info.startKey), new Uint8Array(info.endKey)];
  return [{ name: row.row, start, end, server: row.getString('info', 'server') || undefined }];
}
