import type { EventOptions, JobClient, JobSettings, StartOptions } from '../job/client.ts';
import { coordinate } from '../job/coordinate.ts';
import { Driver } from '../job/driver.ts';
import { followEvents } from '../job/follow.ts';
import { Jobs } from '../job/jobs.ts';
import { bundleUrl, Layout } from '../job/layout.ts';
import { packageLocalJob } from '../job/package.ts';
import type { Ticket } from '../job/platform.ts';
import { JobRecords, type JobSpec } from '../job/records.ts';
import { checkedSettings } from '../job/settings.ts';
import { storeFiles } from '../job/uploads.ts';
import { StoreRouter } from '../store/router.ts';
import { localPlatform } from './local.ts';
import { expireOldData, launchDetached, localRoot } from './local-home.ts';

type Launch = (ticket: Ticket) => Promise<void>;

/** Runs jobs on this machine: inside this process, unless they are detached. */
export function localClient(): JobClient {
  return new LocalClient();
}

class LocalClient implements JobClient {
  private readonly home = { root: localRoot(), store: new StoreRouter() };
  private readonly jobs = this.launchingWith((ticket) => launchDetached(this.home.root, ticket));
  /** The jobs that were coordinated in this process. */
  private readonly attached = new Map<string, { cancel: AbortController; done: Promise<void> }>();
  private readonly news = new EventTarget();

  async start(file: string, options: StartOptions): Promise<string> {
    const submit = async (jobs: Jobs) => jobs.submit(await this.upload(file, options));
    return options.detach ? submit(this.jobs) : this.attach(checkedSettings(options), submit);
  }

  events(id: string, options: EventOptions) {
    const readPage = async (from: number) => {
      const page = this.jobs.eventPage(id, from);
      // A coordinator that cannot write to the store has no other way to say so.
      await Promise.race([this.attached.get(id)?.done, page]);
      return page;
    };
    return followEvents(readPage, options, this.news);
  }

  status(id: string) {
    return this.jobs.status(id);
  }

  result(id: string) {
    return this.jobs.result(id);
  }

  list(limit?: number) {
    return this.jobs.list(limit);
  }

  async cancel(id: string): Promise<void> {
    this.attached.get(id)?.cancel.abort();
    await this.jobs.cancel(id);
  }

  async resume(id: string, options: { detach?: boolean } = {}): Promise<void> {
    const { spec } = await new JobRecords(this.home, id).readRecord();
    const resume = (jobs: Jobs) => jobs.resume(id);
    // Only a process of its own can give the driver the directory in which the job began.
    if (!options.detach && spec.cwd === process.cwd()) await this.attach(spec.settings, resume);
    else await resume(this.launchingWith((ticket) => launchDetached(this.home.root, ticket, spec.cwd)));
  }

  async close(): Promise<void> {
    const running = [...this.attached.values()];
    this.attached.clear();
    for (const { cancel } of running) cancel.abort();
    await Promise.all(running.map(({ done }) => done));
    await this.home.store.close();
  }

  private launchingWith(launch: Launch): Jobs {
    return new Jobs({ ...this.home, launch });
  }

  private async upload(file: string, options: StartOptions): Promise<JobSpec> {
    const { store, root } = this.home;
    const { name, settings, env, bundle, files } = await packageLocalJob(file, options);
    await expireOldData(root);
    const { uploads } = new Layout(root);
    const url = bundleUrl(uploads, bundle.hash);
    await store.put(url, bundle.bytes);
    return { name, settings, env, cwd: process.cwd(), bundleUrl: url, files: await storeFiles(store, uploads, files) };
  }

  /** Has the job that `begin` launches coordinated here. Its workers and its driver start while `begin` bundles it. */
  private async attach<T>(settings: JobSettings, begin: (jobs: Jobs) => Promise<T>): Promise<T> {
    const platform = localPlatform(settings);
    const driver = new Driver(platform);
    const close = async () => void (await Promise.all([driver.close(), platform.close()]));
    let isLaunched = false;
    const jobs = this.launchingWith(async (ticket) => {
      isLaunched = true;
      const cancel = new AbortController();
      const onSaved = () => this.news.dispatchEvent(new Event('news'));
      const done = coordinate(platform, ticket, { driver, signal: cancel.signal, onSaved }).finally(close);
      // The failure reaches whoever follows the job or closes the client.
      done.catch(onSaved);
      this.attached.set(ticket.jobId, { cancel, done });
    });
    try {
      return await begin(jobs);
    } finally {
      if (!isLaunched) await close();
    }
  }
}
