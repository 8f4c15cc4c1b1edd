import { createHash } from 'node:crypto';
import { Jobs } from '../../job/jobs.ts';
import { Layout } from '../../job/layout.ts';
import type { JobHome } from '../../job/platform.ts';
import type { JobSpec } from '../../job/records.ts';
import { NotFoundError } from '../../store/store.ts';
import { PublishedJobs, urlsOf } from '../published.ts';
import { type ApiRequest, type ApiResponse, json, jsonText, RequestError } from './http.ts';
import { type StartRequest, startRequestOf, wholeNumberIn } from './requests.ts';

/** A response's body is escaped once more on its way to Lambda, which may double it, and Lambda takes 6 MiB. */
const INLINE_RESULT_BYTES = 2 * 1024 * 1024;
const MOST_LISTED = 200;
const MOST_STAGES = 500;

export interface Service {
  home: JobHome;
  /** A URL from which anyone who has it can fetch this object for a while. */
  downloadLink(storeUrl: string): Promise<string>;
}

type Handler = (request: ApiRequest, service: Service) => Promise<ApiResponse>;

async function specOf(start: StartRequest, home: JobHome): Promise<JobSpec> {
  const given = { settings: start, env: start.env };
  if ('job' in start) {
    const published = new PublishedJobs(home);
    return { name: start.job, ...given, ...urlsOf(published.directoryOf(start.job), await published.read(start.job)) };
  }
  const urls = urlsOf(new Layout(home.root).uploads, start);
  for (const url of [urls.bundleUrl, ...Object.values(urls.files)]) {
    if (!(await home.store.stat(url))) throw new RequestError(400, `Nothing has been uploaded to ${url}.`);
  }
  return { name: start.name, ...given, ...urls };
}

/** Hashed, so that whatever a key holds, the id is safe. */
function idFor(idempotencyKey: string | undefined): string | undefined {
  if (idempotencyKey === '') throw new RequestError(400, 'The Idempotency-Key header is empty.');
  return idempotencyKey && createHash('sha256').update(idempotencyKey).digest('hex').slice(0, 20);
}

const startJob: Handler = async (request, { home }) => {
  const start = startRequestOf(request);
  const wantedId = 'id' in start ? start.id : idFor(request.headers['idempotency-key']);
  const id = await new Jobs(home).submit(await specOf(start, home), wantedId);
  return json(202, { id }, { location: `/jobs/${id}` });
};

async function resultOf(id: string, { home, downloadLink }: Service): Promise<{ text: string } | { link: string }> {
  const { json: url } = await new Jobs(home).resultUrls(id);
  const stored = await home.store.stat(url);
  if (!stored) throw new NotFoundError(url);
  if (stored.size > INLINE_RESULT_BYTES) return { link: await downloadLink(url) };
  return { text: new TextDecoder().decode(await home.store.get(url)) };
}

const getJob: Handler = async ({ id }, service) => {
  const { progress, ...rest } = await new Jobs(service.home).status(id);
  const status = { ...rest, progress: { ...progress, stages: progress.stages.slice(-MOST_STAGES) } };
  if (status.state !== 'succeeded') return json(200, status);
  const result = await resultOf(id, service);
  if ('link' in result) return json(200, { ...status, resultUrl: result.link });
  // Spliced in as text, since parsing it would round its big integers.
  return jsonText(200, `${JSON.stringify(status).slice(0, -1)},"result":${result.text}}`);
};

const getResult: Handler = async ({ id }, service) => {
  const result = await resultOf(id, service);
  return 'link' in result
    ? json(303, { resultUrl: result.link }, { location: result.link })
    : jsonText(200, result.text);
};

const listJobs: Handler = async (request, { home }) => {
  const jobs = await new Jobs(home).list(wholeNumberIn(request, 'limit', 1, MOST_LISTED));
  // Arguments and stages have no bound on their size.
  return json(200, {
    jobs: jobs.map(({ id, name, state, createdAt, endedAt }) => ({ id, name, state, createdAt, endedAt })),
  });
};

const getEvents: Handler = async (request, { home }) => {
  const from = wholeNumberIn(request, 'from', 0, Number.MAX_SAFE_INTEGER) ?? 0;
  return json(200, await new Jobs(home).eventPage(request.id, from));
};

const cancelJob: Handler = async ({ id }, { home }) => {
  await new Jobs(home).cancel(id);
  return json(202, { id });
};

const resumeJob: Handler = async ({ id }, { home }) => {
  await new Jobs(home).resume(id);
  return json(202, { id });
};

const listPublished: Handler = async (_, { home }) => json(200, { published: await new PublishedJobs(home).names() });

/** As docs/openapi.yaml describes them. */
export const ROUTES: Record<string, Record<string, Handler>> = {
  '/jobs': { GET: listJobs, POST: startJob },
  '/jobs/{id}': { GET: getJob },
  '/jobs/{id}/events': { GET: getEvents },
  '/jobs/{id}/result': { GET: getResult },
  '/jobs/{id}/cancel': { POST: cancelJob },
  '/jobs/{id}/resume': { POST: resumeJob },
  '/published': { GET: listPublished },
};
