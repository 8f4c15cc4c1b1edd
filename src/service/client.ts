import { UsageError } from '../errors.ts';
import type { JobClient, StartOptions } from '../job/client.ts';
import { type EventPage, followEvents } from '../job/follow.ts';
import { Jobs, newJobId } from '../job/jobs.ts';
import { bundleUrl, Layout } from '../job/layout.ts';
import { type JobPackage, packageJob } from '../job/package.ts';
import { storeFiles } from '../job/uploads.ts';
import { lambdaHome, lambdaPlatform } from '../platform/lambda.ts';
import type { Store } from '../store/store.ts';
import { hadoopEnvironment } from '../store/webhdfs/environment.ts';
import type { UploadedStart } from './api/requests.ts';
import { PublishedJobs, type StoredCode } from './published.ts';
import { signedPost } from './signed-request.ts';
import { type DeployedStack, findStack, type StackChoice } from './stack/find.ts';

/** A running job has news every few seconds. One that is silent for this long may have lost its launch. */
const RELAUNCH_AFTER_MS = 20_000;

/** Stored even when it is there already, which starts its days until expiry afresh. */
async function storeCode(store: Store, directory: string, { bundle, files }: JobPackage): Promise<StoredCode> {
  await Promise.all([store.put(bundleUrl(directory, bundle.hash), bundle.bytes), storeFiles(store, directory, files)]);
  return { bundle: bundle.hash, files: files.map(({ name, hash, executable }) => ({ name, hash, executable })) };
}

async function startJob(stack: DeployedStack, store: Store, uploads: string, job: JobPackage): Promise<string> {
  const code = await storeCode(store, uploads, job);
  const body: UploadedStart = { id: newJobId(), name: job.name, env: job.env, ...job.settings, ...code };
  const post = { url: `${stack.url}/jobs`, region: stack.region, body };
  return (await signedPost<{ id: string }>(post)).id;
}

/** Lambda may never deliver an asynchronous invoke, so whoever follows a silent job sends it again. */
function pageReader(jobs: Jobs, id: string): (from: number) => Promise<EventPage> {
  let heardAt = Date.now();
  return async (from) => {
    const page = await jobs.eventPage(id, from);
    const isOverdue = page.events.length === 0 && Date.now() - heardAt > RELAUNCH_AFTER_MS;
    if (isOverdue) await jobs.relaunch(id);
    if (isOverdue || page.events.length > 0) heardAt = Date.now();
    return page;
  };
}

function refuseMemory({ memoryMb }: Pick<StartOptions, 'memoryMb'>, { task }: DeployedStack): void {
  if (memoryMb === undefined || memoryMb === task.memoryMb) return;
  throw new UsageError(
    `On Lambda a task's memory belongs to the stack, and is ${task.memoryMb} MB. Change it with \`fanfold deploy --memory ${memoryMb}\``,
  );
}

/**
 * Starts jobs through the function URL. It watches and stops them through their records in the bucket, which takes none
 * of the account's concurrency, and so works when a throttled account turns every request to the URL away.
 */
export async function lambdaClient(choice: StackChoice): Promise<JobClient> {
  const stack = await findStack(choice);
  const home = lambdaHome(stack);
  const jobs = new Jobs(home);
  return {
    async start(file, options) {
      refuseMemory(options, stack);
      return startJob(stack, home.store, new Layout(home.root).uploads, await packageJob(file, options));
    },
    events: (id, options) => followEvents(pageReader(jobs, id), options),
    status: (id) => jobs.status(id),
    result: (id) => jobs.result(id),
    list: (limit) => jobs.list(limit),
    cancel: (id) => jobs.cancel(id),
    resume: async (id) => jobs.resume(id, await hadoopEnvironment()),
    close: home.close,
  };
}

/** For a driver on this machine whose tasks run on the deployed stack. */
export async function remotePlatform(choice: StackChoice & Pick<StartOptions, 'memoryMb'>) {
  const stack = await findStack(choice);
  refuseMemory(choice, stack);
  return lambdaPlatform(stack);
}

/** Gives the URL to which a client posts to start the job. */
export async function publishJob(file: string, name: string, options: StackChoice & { files?: string[] }) {
  const stack = await findStack(options);
  const home = lambdaHome(stack);
  const published = new PublishedJobs(home);
  try {
    const directory = published.directoryOf(name);
    const job = await packageJob(file, { args: [], files: options.files });
    await published.point(name, await storeCode(home.store, directory, job));
    return { url: `${stack.url}/jobs`, region: stack.region };
  } finally {
    await home.close();
  }
}

export async function unpublishJob(name: string, choice: StackChoice): Promise<void> {
  const home = lambdaHome(await findStack(choice));
  await new PublishedJobs(home).remove(name).finally(home.close);
}
