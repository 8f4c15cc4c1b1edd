import type { TaskOutput } from '../plan/messages.ts';
import type { Journal, JournalEntry, UnfinishedTask } from './journal.ts';

/** A task's winning attempt. It outlives the output's data, for the sake of the digest and the accumulators. */
interface Finished {
  output: TaskOutput;
  durationMs: number;
  /** Others may rely on what a `lost` output was. Nothing relies on a `discarded` one. */
  state: 'held' | 'lost' | 'discarded';
}

/** What any coordinator of the job has learnt about one stage. */
export class StageRecord {
  readonly children: StageRecord[] = [];
  readonly finished = new Map<number, Finished>();
  /** What an earlier coordinator left, until this one takes it up. */
  readonly unfinished = new Map<number, UnfinishedTask>();
  heldCount = 0;
  /** Its results agree with each other, but not with any that would be computed now. */
  isStale = false;

  constructor(
    readonly id: number,
    readonly isResult: boolean,
  ) {}

  held(partition: number): TaskOutput | undefined {
    const finished = this.finished.get(partition);
    return finished?.state === 'held' ? finished.output : undefined;
  }

  descendants(): Set<StageRecord> {
    const found = new Set(this.children);
    for (const record of found) for (const child of record.children) found.add(child);
    return found;
  }
}

const NO_DATA = { data: { bytes: new Uint8Array() }, offsets: new Float64Array() };

/** The job's durable state. It changes only through journal entries, so a successor arrives at the very same state. */
export class Ledger {
  readonly values = new Map<string, unknown>();
  /** The bytes of blocks that are held here, not in the store. */
  inlineBytes = 0;
  hasAccumulated = false;
  /** Grows whenever a held output is given up. */
  revision = 0;
  readonly #journal: Journal;
  readonly #records: StageRecord[] = [];
  readonly #byKey = new Map<string, StageRecord>();
  /** The stages on which the previous coordinator worked. Emptied once this driver reaches any of them. */
  readonly #unreached = new Set<number>();
  #hasNewWork = false;

  constructor(journal: Journal) {
    this.#journal = journal;
    const history = journal.takeHistory();
    const previous = history.at(-1)?.generation;
    for (const { generation, entries } of history) {
      for (const entry of entries) {
        this.#apply(entry);
        if (generation !== previous) continue;
        if (entry.type === 'finished') this.#unreached.add(entry.stage);
        if (entry.type === 'left') for (const task of entry.tasks) this.#unreached.add(task.stage);
      }
    }
  }

  /** False for a driver that goes another way in each replay, and so would start over for ever. */
  get followsPredecessor(): boolean {
    return this.#unreached.size === 0;
  }

  get hasNewWork(): boolean {
    return this.#hasNewWork;
  }

  recordOf(key: string, isResult: boolean, parents: StageRecord[]): StageRecord {
    const known = this.#byKey.get(key);
    if (known && this.#unreached.has(known.id)) this.#unreached.clear();
    if (known) return known;
    this.write({ type: 'stage', key, isResult, parents: parents.map((parent) => parent.id) });
    return this.#records[this.#records.length - 1];
  }

  write(entry: JournalEntry): void {
    this.#apply(entry);
    this.#journal.append(entry);
    if (entry.type === 'finished' || entry.type === 'value') this.#hasNewWork = true;
  }

  /** What earlier coordinators left, and this one has not taken up. */
  unfinished(): UnfinishedTask[] {
    return this.#records.flatMap((record) => [...record.unfinished.values()]);
  }

  /** Frees a result that the driver has received. The journal keeps it for a replay. */
  forgetResult(record: StageRecord, partition: number): void {
    this.#drop(record, partition, 'discarded');
  }

  #apply(entry: JournalEntry): void {
    switch (entry.type) {
      case 'stage':
        this.#addStage(entry.key, entry.isResult, entry.parents);
        break;
      case 'finished':
        this.#hold(this.#records[entry.stage], entry.partition, entry.output, entry.durationMs);
        break;
      case 'lost':
        this.#drop(this.#records[entry.stage], entry.partition, 'lost');
        break;
      case 'discarded':
        this.#discard(this.#records[entry.stage]);
        break;
      case 'changed':
        for (const record of this.#records[entry.stage].descendants()) this.#outdate(record);
        break;
      case 'value':
        this.values.set(entry.key, entry.value);
        break;
      case 'left':
        for (const record of this.#records) record.unfinished.clear();
        for (const task of entry.tasks) this.#records[task.stage].unfinished.set(task.partition, task);
        break;
    }
  }

  #addStage(key: string, isResult: boolean, parents: number[]): void {
    const record = new StageRecord(this.#records.length, isResult);
    for (const parent of parents) this.#records[parent].children.push(record);
    this.#records.push(record);
    this.#byKey.set(key, record);
  }

  #hold(record: StageRecord, partition: number, output: TaskOutput, durationMs: number): void {
    this.#drop(record, partition, 'discarded');
    record.finished.set(partition, { output, durationMs, state: 'held' });
    record.unfinished.delete(partition);
    record.heldCount++;
    this.inlineBytes += inlineSize(record, output);
    if (output.accumulated) this.hasAccumulated = true;
  }

  #drop(record: StageRecord, partition: number, state: 'lost' | 'discarded'): void {
    const finished = record.finished.get(partition);
    if (!finished) return;
    if (finished.state === 'held') {
      record.heldCount--;
      this.inlineBytes -= inlineSize(record, finished.output);
      if (!record.isResult) this.revision++;
    }
    if (finished.state !== 'discarded') finished.state = state;
    finished.output = { ...finished.output, ...NO_DATA };
  }

  #discard(record: StageRecord): void {
    for (const partition of record.finished.keys()) this.#drop(record, partition, 'discarded');
    record.unfinished.clear();
    record.isStale = false;
  }

  /** Results stay, because a replayed driver must be given the answers that it had before. */
  #outdate(record: StageRecord): void {
    if (!record.isResult) this.#discard(record);
    record.isStale = record.isResult;
    record.unfinished.clear();
  }
}

function inlineSize(record: StageRecord, output: TaskOutput): number {
  return !record.isResult && 'bytes' in output.data ? output.size : 0;
}
