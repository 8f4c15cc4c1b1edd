import { messageOf } from '../errors.ts';
import type { Lifetime } from '../schedule/options.ts';
import { JobEnvironment } from '../task/environment.ts';
import { asError } from '../worker/mishaps.ts';
import { requestMeter } from '../worker/requests.ts';
import { ShippedFiles } from '../worker/shipped-files.ts';
import { TASK_TIMEOUT_MS } from '../worker/sizing.ts';
import { Driver } from './driver.ts';
import { CANCELLATION, type Ending, handOver, overrun } from './ending.ts';
import type { JobScope } from './job-host.ts';
import { Layout } from './layout.ts';
import { HEARTBEAT_MS, thisProcess } from './liveness.ts';
import { Logbook, SupersededError } from './logbook.ts';
import type { Platform, Ticket } from './platform.ts';
import { JobRecords, type JobSpec, patient, type Standing } from './records.ts';
import { readBundle } from './uploads.ts';

const LIMIT_CHECK_MS = 100;
/** How often events are saved and the cancel marker is looked for. On S3 each time costs money. */
const STORE_CHECK_MS = { local: 200, lambda: 1000 };
/** How long a driver gets to flush its journal and drop its staged output. */
const STOP_PATIENCE_MS = { local: 2000, lambda: 10_000 };

interface CoordinateOptions {
  /** One that was started early. */
  driver?: Driver;
  /** Cancels the job. */
  signal?: AbortSignal;
  /** Called whenever readers have something new to see. */
  onSaved?(): void;
}

/**
 * Runs a job until it ends, or until the platform's deadline is near and the next coordinator has been launched.
 * A job's failure goes into its records: this rejects only when they cannot be read or written.
 */
export async function coordinate(platform: Platform, ticket: Ticket, options: CoordinateOptions = {}): Promise<void> {
  const driver = options.driver ?? new Driver(platform);
  const environment = new JobEnvironment();
  try {
    const records = new JobRecords({ root: platform.root, store: patient(platform.store) }, ticket.jobId);
    const [{ spec }, before] = await Promise.all([records.readRecord(), records.readStanding()]);
    const isAwaited = before ? before.state === 'starting' && before.leg === ticket.leg : ticket.leg === 0;
    if (!isAwaited || !(await records.claim('run', ticket.leg))) return;
    environment.set(spec.env);
    const logbook = await Logbook.open(records, before?.batches ?? 0);
    await new Leg(platform, { ticket, records, spec, before, logbook, driver }, options).run();
  } catch (error) {
    if (!(error instanceof SupersededError)) throw error;
  } finally {
    await driver.close();
    environment.set({});
  }
}

interface ClaimedJob {
  ticket: Ticket;
  records: JobRecords;
  spec: JobSpec;
  before: Standing | undefined;
  logbook: Logbook;
  driver: Driver;
}

/** One coordinator's part in a job. */
class Leg {
  private readonly newRequests;
  private readonly lifetime: Lifetime | undefined;
  private billedUntil = Date.now();
  /** Why the driver was told to stop. */
  private interruption: Ending | 'hand-over' | undefined;
  private isCheckingStore = false;

  constructor(
    private readonly platform: Platform,
    private readonly job: ClaimedJob,
    private readonly options: CoordinateOptions,
  ) {
    this.newRequests = requestMeter(platform.store);
    this.lifetime = lifetimeOn(platform);
  }

  async run(): Promise<void> {
    const { name, coordinatorMemoryMb, taskMemoryMb, taskDiskMb } = this.platform;
    const sizes = { coordinatorMemoryMb, taskMemoryMb, taskDiskMb };
    this.job.logbook.add({ type: 'coordinator-started', at: Date.now(), platform: name, ...sizes });
    const timers = [
      setInterval(() => this.checkLimits(), LIMIT_CHECK_MS),
      setInterval(() => this.checkStore(), STORE_CHECK_MS[name]),
    ];
    const ending = await this.drive().catch(failure);
    for (const timer of timers) clearInterval(timer);
    const closed = this.job.driver.close();
    await this.conclude(ending, closed).catch((error) => this.conclude(failure(error), closed));
  }

  private async drive(): Promise<Ending> {
    const { records, spec, logbook, driver, before } = this.job;
    const { store } = this.platform;
    const [bundle, isCancelled] = await Promise.all([
      readBundle(store, spec.bundleUrl),
      records.isCancelled(),
      new ShippedFiles(store).fetch(spec.files),
      this.saveRunning(),
    ]);
    if (isCancelled) return CANCELLATION;
    const orders = { scope: this.scope(), args: spec.settings.args, bundleUrl: spec.bundleUrl, bundle };
    const end = await driver.run(orders, (event) => logbook.add(event));
    if (end.how === 'returned') return { state: 'succeeded', result: end.result };
    if (typeof this.interruption === 'object') return this.interruption;
    if (end.how === 'stopped') return handOver(before?.headway, driver.actionsDone, end.progressed ?? false);
    // Tasks may see the cancel marker first, and fail the driver.
    return (await records.isCancelled()) ? CANCELLATION : { state: 'failed', error: end.error };
  }

  private scope(): JobScope {
    const { name, root, defaultParallelism, coordinatorMemoryMb } = this.platform;
    const { settings, files, env, cwd } = this.job.spec;
    return {
      ...this.job.ticket,
      ...{ root, defaultParallelism, files, env },
      workers: settings.workers,
      parallelism: settings.parallelism,
      cwd: name === 'local' ? (cwd ?? process.cwd()) : undefined,
      lifetime: this.lifetime,
      collectLimitBytes: coordinatorMemoryMb < 1769 ? (coordinatorMemoryMb / 4) * 2 ** 20 : undefined,
    };
  }

  private checkLimits(): void {
    const { ticket, spec, logbook } = this.job;
    const now = Date.now();
    const spent = { seconds: (now - (logbook.since.at ?? now)) / 1000, usd: logbook.usd };
    const ending = this.options.signal?.aborted ? CANCELLATION : overrun(ticket.jobId, spec.settings, spent);
    if (ending) this.interrupt(ending);
    else if (this.lifetime && now >= this.lifetime.handOverAt) this.interrupt('hand-over');
  }

  private async checkStore(): Promise<void> {
    if (this.isCheckingStore) return;
    this.isCheckingStore = true;
    const { records, logbook } = this.job;
    try {
      if (Date.now() - this.billedUntil >= HEARTBEAT_MS) this.addUsage();
      const [isCancelled] = await Promise.all([records.isCancelled(), logbook.hasNews && this.saveRunning()]);
      if (isCancelled) this.interrupt(CANCELLATION);
    } catch (error) {
      this.interrupt(failure(error));
    }
    this.isCheckingStore = false;
  }

  private interrupt(why: Ending | 'hand-over'): void {
    if (this.interruption) return;
    this.interruption = why;
    const { name, deadline = Infinity } = this.platform;
    const patienceMs = Math.min(STOP_PATIENCE_MS[name], (deadline - Date.now()) / 2);
    this.job.driver.stop(why === 'hand-over' ? why : 'stop', patienceMs);
  }

  private async conclude(ending: Ending, closed: Promise<void>): Promise<void> {
    const { ticket, records, logbook } = this.job;
    if (ending.state === 'starting') {
      await closed;
      this.addUsage();
      await logbook.save({ ...ending, leg: ticket.leg + 1 });
      return this.platform.launch({ ...ticket, leg: ticket.leg + 1 });
    }
    const { state } = ending;
    const error = state === 'succeeded' ? undefined : ending.error;
    if (state === 'succeeded') await records.writeResult(ending.result);
    else await closed;
    // Remote tasks may still run: backups that lost, and those of a driver that died or was busy.
    if (this.platform.name === 'lambda') await this.platform.store.put(records.cancelUrl, new Uint8Array());
    this.addUsage();
    logbook.add({ type: 'job-ended', at: Date.now(), state, error });
    await logbook.save({ state, leg: ticket.leg, error });
    this.options.onSaved?.();
    if (state === 'succeeded') await closed.then(() => this.removeScratch());
  }

  /** Only once success is on record: until then a resume needs the journal. */
  private async removeScratch(): Promise<void> {
    const { store, root } = this.platform;
    const url = new Layout(root).scratch(this.job.ticket.jobId);
    await store.remove(url).catch((error) => console.warn(`${url} is left to expire: ${messageOf(error)}`));
  }

  private async saveRunning(): Promise<void> {
    const { name, deadline } = this.platform;
    const process = name === 'local' ? thisProcess() : undefined;
    await this.job.logbook.save({ state: 'running', leg: this.job.ticket.leg, process, deadline });
    this.options.onSaved?.();
  }

  /** Also the heartbeat: it gives an idle job something to save. */
  private addUsage(): void {
    const at = Date.now();
    const billedMs = at - this.billedUntil;
    this.job.logbook.add({ type: 'coordinator-usage', at, billedMs, requests: this.newRequests() });
    this.billedUntil = at;
  }
}

function lifetimeOn({ deadline, taskTimeoutMs = TASK_TIMEOUT_MS }: Platform): Lifetime | undefined {
  if (deadline === undefined) return undefined;
  const marginMs = Math.min(30_000, (deadline - Date.now()) * 0.35);
  return { handOverAt: Math.floor(deadline - marginMs), taskTimeoutMs };
}

function failure(thrown: unknown): Ending {
  const { name, message } = asError(thrown);
  return { state: 'failed', error: { name, message } };
}
