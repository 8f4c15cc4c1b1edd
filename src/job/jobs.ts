import type { JobEvent } from '../report/events.ts';
import { ProgressTracker } from '../report/progress.ts';
import { baseName } from '../store/url.ts';
import {
  CANCELLED,
  type JobError,
  type JobResult,
  type JobState,
  JobStateError,
  type JobStatus,
  UnknownJobError,
} from './client.ts';
import type { EventPage } from './follow.ts';
import { Layout } from './layout.ts';
import { causeOfLoss } from './liveness.ts';
import type { JobHome } from './platform.ts';
import { type JobRecord, JobRecordError, JobRecords, type JobSpec, type Standing } from './records.ts';
import { checkedSettings } from './settings.ts';

const PAGE_CHARACTERS = 1_000_000;

/** A job as a reader finds it. */
interface Sighting {
  records: JobRecords;
  record: JobRecord;
  standing: Standing;
  state: JobState;
  /** Why the job is over, when no coordinator lived to write that down. */
  unrecorded?: JobError;
}

/** Such as `20261220-061012-k3x9qa`. */
export function newJobId(): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
  return `${time}-${Math.random().toString(36).slice(2, 8).padEnd(6, '0')}`;
}

/** Starts, watches and stops jobs through their records in the store. */
export class Jobs {
  constructor(private readonly home: JobHome) {}

  /** Safe to repeat with the same `id` and `spec`: the job runs once. */
  async submit(given: JobSpec, id = newJobId()): Promise<string> {
    const spec = { ...given, settings: checkedSettings(given.settings) };
    const records = new JobRecords(this.home, id);
    let record = { createdAt: Date.now(), spec };
    if (!(await records.create(record))) {
      record = await records.readRecord();
      if (JSON.stringify(record.spec) !== JSON.stringify(spec)) {
        throw new JobStateError(`Job ${id} was already started, with other code or arguments.`);
      }
      if (await records.readStanding()) return id;
    }
    await this.home.store.put(`${new Layout(this.home.root).jobIndex}/${record.createdAt}-${id}`, new Uint8Array());
    await this.home.launch({ jobId: id, leg: 0 });
    return id;
  }

  async status(id: string): Promise<JobStatus> {
    const { record, standing, state, unrecorded } = await this.find(id);
    return {
      id,
      name: record.spec.name,
      args: record.spec.settings.args,
      state,
      createdAt: record.createdAt,
      endedAt: hasEnded(state) ? standing.savedAt : undefined,
      progress: standing.progress,
      error: unrecorded ?? standing.error,
    };
  }

  /** The newest first. */
  async list(limit = 20): Promise<JobStatus[]> {
    const { store, root } = this.home;
    const newest = (await store.list(new Layout(root).jobIndex))?.files.reverse().slice(0, limit) ?? [];
    return (await Promise.all(newest.map(({ url }) => this.listed(baseName(url))))).flat();
  }

  async eventPage(id: string, from: number): Promise<EventPage> {
    const sighting = await this.find(id);
    const { batches } = sighting.standing;
    const page: JobEvent[][] = [];
    let size = 0;
    for await (const batch of sighting.records.readBatches(from, batches)) {
      page.push(batch);
      size += JSON.stringify(batch).length;
      if (size > PAGE_CHARACTERS) break;
    }
    const next = from + page.length;
    const more = next < batches;
    if (!more) page.push(unrecordedEnd(sighting));
    return { events: page.flat(), next, more, ended: !more && hasEnded(sighting.state) };
  }

  async result(id: string): Promise<JobResult> {
    return (await this.succeeded(id)).readResult();
  }

  /** Nothing is at `encoded` when the value has only its JSON form. */
  async resultUrls(id: string): Promise<{ json: string; encoded: string }> {
    return (await this.succeeded(id)).resultUrls;
  }

  /** Launches the awaited coordinator again, since a launch can get lost. Of the two, only one runs. */
  async relaunch(id: string): Promise<void> {
    const { state, standing } = await this.find(id);
    if (state === 'starting') await this.home.launch({ jobId: id, leg: standing.leg });
  }

  async cancel(id: string): Promise<void> {
    const { records, standing } = await this.find(id);
    // The tasks of a lost job may still be running.
    if (!hasEnded(standing.state)) await this.home.store.put(records.cancelUrl, new Uint8Array());
  }

  /** `env` replaces the variables that the job was started with. */
  async resume(id: string, env?: JobSpec['env']): Promise<void> {
    const sighting = await this.find(id);
    const { records, standing, state } = sighting;
    if (state === 'succeeded' || !hasEnded(state)) {
      throw new JobStateError(`Job ${id} ${PHRASES[state]}, so there is nothing to resume.`);
    }
    let leg = standing.leg + 1;
    // A claim with no new standing after it was left by a resume that died, or belongs to one under way.
    while (!(await records.claim('resume', leg))) {
      await new Promise((resolve) => setTimeout(resolve, 1000));
      if ((await this.find(id)).standing.leg > standing.leg) throw new JobStateError(`Job ${id} was just resumed.`);
      leg++;
    }
    // Taking the next batch shuts out a coordinator that only seemed dead.
    let { batches } = standing;
    while (!(await records.addBatch(batches, unrecordedEnd(sighting)))) batches++;
    await this.home.store.remove(records.cancelUrl);
    if (env) await records.renewEnvironment(sighting.record, env);
    const { progress } = standing;
    await records.writeStanding({ state: 'starting', leg, savedAt: Date.now(), batches: batches + 1, progress });
    await this.home.launch({ jobId: id, leg });
  }

  /** One job that cannot be read does not hide the others. */
  private async listed(entry: string): Promise<JobStatus[]> {
    const id = entry.slice(entry.indexOf('-') + 1);
    try {
      return [await this.status(id)];
    } catch (thrown) {
      // It has expired, a moment before its entry does.
      if (thrown instanceof UnknownJobError) return [];
      if (!(thrown instanceof JobRecordError)) throw thrown;
      const error = { name: thrown.name, message: thrown.message };
      const progress = new ProgressTracker().snapshot();
      return [{ id, name: '?', args: [], state: 'lost', createdAt: Number.parseInt(entry, 10), progress, error }];
    }
  }

  private async succeeded(id: string): Promise<JobRecords> {
    const { records, state } = await this.find(id);
    if (state !== 'succeeded') throw new JobStateError(`Job ${id} has no result: it ${PHRASES[state]}.`);
    return records;
  }

  private async find(id: string): Promise<Sighting> {
    const records = new JobRecords(this.home, id);
    const [record, stored] = await Promise.all([records.readRecord(), records.readStanding()]);
    const standing = stored ?? firstStanding(record);
    const found = { records, record, standing };
    const loss = causeOfLoss(standing);
    const isUnattended = loss !== undefined || standing.state === 'starting';
    if (isUnattended && (await records.isCancelled())) return { ...found, state: 'cancelled', unrecorded: CANCELLED };
    if (loss === undefined) return { ...found, state: standing.state };
    // The coordinator may have written its last word, and left, since that was read.
    if ((await records.readStanding())?.savedAt !== stored?.savedAt) return this.find(id);
    const message = `The job's coordinator ${loss}. \`fanfold resume ${id}\` goes on from where it was.`;
    return { ...found, state: 'lost', unrecorded: { name: 'CoordinatorLostError', message } };
  }
}

const PHRASES: Record<JobState, string> = {
  starting: 'is starting',
  running: 'is still running',
  succeeded: 'has succeeded',
  failed: 'has failed',
  cancelled: 'was cancelled',
  lost: 'has lost its coordinator',
};

function hasEnded(state: JobState): boolean {
  return state !== 'starting' && state !== 'running';
}

function firstStanding({ createdAt }: JobRecord): Standing {
  return { state: 'starting', leg: 0, savedAt: createdAt, batches: 0, progress: new ProgressTracker().snapshot() };
}

function unrecordedEnd({ standing, state, unrecorded }: Sighting): JobEvent[] {
  if (!unrecorded) return [];
  return [
    { type: 'job-ended', at: standing.savedAt, state: state === 'lost' ? 'failed' : 'cancelled', error: unrecorded },
  ];
}
