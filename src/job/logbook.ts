import { FanfoldError } from '../errors.ts';
import { CostMeter } from '../report/cost.ts';
import type { JobEvent } from '../report/events.ts';
import { ProgressTracker } from '../report/progress.ts';
import { jobLogCap } from '../worker/printing.ts';
import type { JobRecords, Standing } from './records.ts';

/** So that a page of events fits in a reply of the function URL. */
const BATCH_CHARACTERS = 250_000;
const EVENT_CHARACTERS = 400;

/** Another coordinator has taken the job over, having found this one silent. */
export class SupersededError extends FanfoldError {
  override name = 'SupersededError';
}

/** Writes a job's events to the store in batches, with where the job stands, and keeps the sums that limit it. */
export class Logbook {
  /** When the job was started or last resumed, and what it had cost by then. */
  readonly since = { at: undefined as number | undefined, usd: 0 };
  private readonly cost = new CostMeter();
  private readonly progress = new ProgressTracker();
  private readonly logCap = jobLogCap();
  private unsaved: JobEvent[][] = [];
  private lastBatchCharacters = 0;
  private saving: Promise<void> = Promise.resolve();

  private constructor(
    private readonly records: JobRecords,
    private batches: number,
  ) {}

  /** Takes up from the job's earlier coordinators. */
  static async open(records: JobRecords, batches: number): Promise<Logbook> {
    const logbook = new Logbook(records, batches);
    for await (const batch of records.readBatches(0, batches)) {
      for (const event of batch) logbook.tally(event);
    }
    return logbook;
  }

  get hasNews(): boolean {
    return this.unsaved.length > 0;
  }

  get usd(): number {
    return this.cost.bill(Date.now()).usd - this.since.usd;
  }

  add(given: JobEvent): void {
    const event = this.tally(given);
    if (event.type === 'log' && event.lines.length === 0) return;
    if (!this.hasNews || this.lastBatchCharacters > BATCH_CHARACTERS) {
      this.unsaved.push([]);
      this.lastBatchCharacters = 0;
    }
    this.unsaved[this.unsaved.length - 1].push(event);
    this.lastBatchCharacters += EVENT_CHARACTERS + (event.type === 'log' ? event.lines.join().length : 0);
  }

  /** Readers see the new events and the standing together. Saves happen in turn; after one fails, all do. */
  save(standing: Omit<Standing, 'savedAt' | 'batches' | 'progress'>): Promise<void> {
    const batches = this.unsaved.splice(0);
    const progress = this.progress.snapshot();
    this.saving = this.saving.then(async () => {
      for (const batch of batches) {
        if (!(await this.records.addBatch(this.batches++, batch))) throw new SupersededError('The job was resumed.');
      }
      await this.records.writeStanding({ ...standing, savedAt: Date.now(), batches: this.batches, progress });
    });
    return this.saving;
  }

  /** Gives what is to be kept of the event. */
  private tally(event: JobEvent): JobEvent {
    if (event.type === 'log') return { ...event, lines: this.logCap.admit(event.lines) };
    this.cost.add(event);
    this.progress.add(event);
    if (event.type === 'coordinator-started') this.since.at ??= event.at;
    if (event.type === 'job-ended') Object.assign(this.since, { at: undefined, usd: this.cost.bill().usd });
    return event;
  }
}
