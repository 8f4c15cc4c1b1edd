import { ArgumentError } from '../errors.ts';
import type { RecordWriter } from '../format/connector.ts';
import { Bytes } from './bytes.ts';
import { type OpenRegion, TableClient } from './client.ts';
import { errorOf, HBaseUnavailableError } from './errors.ts';
import { MUTATION_PUT, type Replies, regionSpecifier, toInt64, type WireException } from './protocol.ts';
import { Put } from './put.ts';
import type { TableSettings } from './settings.ts';

/** One entry for each time that a `Put` was given, since the same one may come twice. */
interface Pending {
  put: Put;
  written: boolean;
}

type RegionBatch = [OpenRegion, Pending[]];
type RegionAnswer = Replies['MultiResponse']['regionActionResult'][number];

/** Region servers warn of larger batches, and can be set to refuse them. */
const MAX_BATCH_ROWS = 5_000;
const CELL_OVERHEAD_BYTES = 24;

/** Sends `[key, Put]` records in batches, and repeats just the rows that HBase has not confirmed. */
export class TableWriter implements RecordWriter {
  readonly #client: TableClient;
  #pending: Pending[] = [];
  #pendingBytes = 0;

  constructor(readonly settings: TableSettings) {
    this.#client = new TableClient(settings);
  }

  async write(records: unknown[]): Promise<void> {
    for (const record of records) {
      const put = putOf(record);
      this.#pending.push({ put, written: false });
      this.#pendingBytes += sizeOf(put);
      if (this.#pendingBytes >= this.settings.writeBufferBytes || this.#pending.length >= MAX_BATCH_ROWS) {
        await this.#flush();
      }
    }
  }

  async finish(): Promise<[]> {
    try {
      await this.#flush();
      return [];
    } finally {
      this.#client.close();
    }
  }

  async abort(): Promise<void> {
    this.#client.close();
  }

  async #flush(): Promise<void> {
    await this.#client.persist(() => this.#sendPending());
    this.#pendingBytes = 0;
  }

  async #sendPending(): Promise<void> {
    const servers = [...(await this.#batchesByServer())];
    const outcomes = await Promise.allSettled(servers.map(([server, batches]) => this.#send(server, batches)));
    this.#pending = this.#pending.filter(({ written }) => !written);
    const errors = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : outcome.value));
    if (errors.length > 0) throw errors.find((error) => !(error instanceof HBaseUnavailableError)) ?? errors[0];
    if (this.#pending.length > 0) throw new HBaseUnavailableError('HBase left rows of a batch unanswered');
  }

  async #batchesByServer(): Promise<Map<string, RegionBatch[]>> {
    // All are located before any is grouped: a lookup replaces regions, and a row's puts must stay together, in order.
    for (const { put } of this.#pending) if (!this.#client.knownRegion(put.row)) await this.#client.locate(put.row);
    const byRegion = groupBy(this.#pending, ({ put }) => {
      const region = this.#client.knownRegion(put.row);
      if (!region)
        throw new HBaseUnavailableError(`The regions of the HBase table ${this.settings.table} are changing`);
      return region;
    });
    return groupBy([...byRegion], ([region]) => region.server);
  }

  /** Marks the rows that were written, and gives the errors of the others. */
  async #send(server: string, batches: RegionBatch[]): Promise<Error[]> {
    const regionAction = batches.map(([region, rows]) => ({
      region: regionSpecifier(region.name),
      action: rows.map(({ put }, index) => ({ index, mutation: mutationOf(put) })),
    }));
    const doing = `write to table ${this.settings.table}`;
    const reply = await this.#client.connectionTo(server).call({ method: 'Multi', request: { regionAction }, doing });
    return reply.regionActionResult.flatMap((answer, index) => this.#settle(batches[index][1], answer));
  }

  #settle(rows: Pending[], answer: RegionAnswer): Error[] {
    const errors = new Map<string, Error>();
    const note = ({ name, value }: WireException, { put }: Pending) => {
      if (errors.has(name)) return;
      const doing = `write row ${Bytes.toStringBinary(put.row)} to table ${this.settings.table}`;
      errors.set(name, errorOf({ className: name, stackTrace: value.toString() }, doing));
    };
    if (answer.exception) note(answer.exception, rows[0]);
    for (const { index, exception } of answer.resultOrException) {
      if (exception) note(exception, rows[index]);
      else rows[index].written = true;
    }
    return [...errors.values()];
  }
}

function putOf(record: unknown): Put {
  const put = Array.isArray(record) && record.length === 2 ? record[1] : undefined;
  if (!(put instanceof Put)) {
    throw new ArgumentError("TableOutputFormat writes [key, Put] pairs, with the Put class that 'fanfold' exports");
  }
  if (put.cells.length === 0) throw new ArgumentError(`The Put of row ${Bytes.toStringBinary(put.row)} has no columns`);
  return put;
}

function sizeOf({ row, cells }: Put): number {
  let size = 0;
  for (const { family, qualifier, value } of cells) {
    size += row.length + family.length + qualifier.length + value.length + CELL_OVERHEAD_BYTES;
  }
  return size;
}

function mutationOf({ row, cells }: Put): object {
  const columnValue = cells.map(({ family, qualifier, timestamp, value }) => ({
    family,
    qualifierValue: [{ qualifier, value, timestamp: timestamp === undefined ? undefined : toInt64(timestamp) }],
  }));
  return { row, mutateType: MUTATION_PUT, columnValue };
}

function groupBy<Key, Item>(items: Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
