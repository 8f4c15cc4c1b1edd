import { cpSync, readdirSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { JobRecords } from '../../src/job/records.ts';
import { ProgressTracker } from '../../src/report/progress.ts';
import { answer } from '../../src/service/api/function-url.ts';
import { ROUTES } from '../../src/service/api/routes.ts';
import { StoreRouter } from '../../src/store/router.ts';
import { scratchProject } from '../support/cli.ts';
import { expectDescribed, isDescribedStart, openApi } from '../support/openapi.ts';

/** The API over a directory in which the job `report` is published, as the first release stored it. */
function openService() {
  const root = scratchProject({ 'uploads/b1': 'code', 'secret/job.json': '{"version":1,"bundle":"x","files":[]}' });
  cpSync(new URL('fixtures', import.meta.url), root, { recursive: true });
  const home = { root, store: new StoreRouter(), launch: vi.fn(async () => {}) };

  async function send(method, target, body = undefined, headers = {}) {
    const [rawPath, rawQueryString = ''] = target.split('?');
    const text = typeof body === 'object' && !Buffer.isBuffer(body) ? JSON.stringify(body) : body;
    const payload = text === undefined ? {} : { body: Buffer.from(text).toString('base64'), isBase64Encoded: true };
    const event = { rawPath, rawQueryString, headers, requestContext: { http: { method } }, ...payload };
    const response = await answer(event, { home, downloadLink: async (url) => `link:${url}` });
    return { ...response, json: JSON.parse(response.body) };
  }
  async function call(method, target, ...rest) {
    const response = await send(method, target, ...rest);
    expectDescribed(method, target, response.statusCode, response.json);
    return response;
  }
  async function ended(state, json = undefined) {
    const { id } = (await call('POST', '/jobs', { job: 'report' })).json;
    const records = new JobRecords(home, id);
    if (json) await records.writeResult({ json });
    await records.addBatch(0, [{ type: 'log', at: 1, lines: ['hello'] }]);
    await records.writeStanding({ state, leg: 0, savedAt: 2, batches: 1, progress: new ProgressTracker().snapshot() });
    return id;
  }
  return { home, send, call, ended };
}

test('the OpenAPI file has every route, and no other', () => {
  const described = Object.entries(openApi.paths).map(([path, { parameters, ...operations }]) => [
    path,
    Object.keys(operations).map((method) => method.toUpperCase()),
  ]);
  expect(described).toEqual(Object.entries(ROUTES).map(([path, handlers]) => [path, Object.keys(handlers)]));
});

describe('starting a job', () => {
  test('runs the published code with the given settings', async () => {
    const { home, call } = openService();
    const body = { job: 'report', args: ['é'], workers: 2, maxCostUsd: 0.5, env: { HADOOP_USER_NAME: 'ada' } };
    expect(isDescribedStart(body)).toBe(true);
    const { statusCode, headers, json } = await call('POST', '/jobs', body);
    expect([statusCode, headers.location]).toEqual([202, `/jobs/${json.id}`]);
    expect(home.launch.mock.calls).toEqual([[{ jobId: json.id, leg: 0 }]]);
    expect((await new JobRecords(home, json.id).readRecord()).spec).toEqual({
      name: 'report',
      settings: { args: ['é'], workers: 2, maxCostUsd: 0.5 },
      env: { HADOOP_USER_NAME: 'ada' },
      bundleUrl: `${home.root}/published/report/abc123`,
      files: { 'tool.sh': `${home.root}/published/report/def456.exec/tool.sh` },
    });
    expect((await call('GET', `/jobs/${json.id}`)).json).toMatchObject({ state: 'starting', args: ['é'] });
    expect((await call('GET', '/published')).json).toEqual({ published: ['report'] });
  });

  test('takes an uploaded bundle only when it is there', async () => {
    const { call } = openService();
    expect(isDescribedStart({ id: 'j1', bundle: 'b1', name: 'job.ts' })).toBe(true);
    expect((await call('POST', '/jobs', { id: 'j1', bundle: 'b1', name: 'job.ts' })).statusCode).toBe(202);
    expect((await call('POST', '/jobs', { id: 'j1', bundle: 'b2', name: 'job.ts' })).json.error.message).toMatch(
      /uploads\/b2/,
    );
  });

  test('with one idempotency key makes one job, and refuses the key for another', async () => {
    const { call } = openService();
    const post = (args, key) => call('POST', '/jobs', { job: 'report', args }, { 'idempotency-key': key });
    const repeats = await Promise.all([1, 2, 3].map(() => post(['a'], '../any text/')));
    expect(repeats.map(({ statusCode }) => statusCode)).toEqual([202, 202, 202]);
    expect((await call('GET', '/jobs')).json.jobs.map(({ id }) => id)).toEqual([repeats[2].json.id]);
    expect((await post(['b'], '../any text/')).statusCode).toBe(409);
    expect((await post(['a'], 'other')).json.id).not.toBe(repeats[0].json.id);
    expect((await post(['a'], '')).statusCode).toBe(400);
  });

  test.each([
    [undefined, /must be JSON/],
    ['{"job":', /must be JSON/],
    [Buffer.from('{"job":"report","args":["\xff"]}', 'latin1'), /must be JSON/],
    ['null', /The body must be a JSON object/],
    [[], /The body must be a JSON object/],
    [{}, /"job" is missing/],
    [{ job: 7 }, /"job" must be a string/],
    [{ job: '../secret' }, /"job" must be letters/],
    [{ id: '../secret', bundle: 'b1', name: 'a' }, /"id" must be letters/],
    [{ job: 'report', args: 'a' }, /"args" must be an array of strings/],
    [{ job: 'report', args: [1] }, /"args.0" must be a string/],
    [{ job: 'report', arg: [] }, /"arg" is unknown; the fields are job, args/],
    [{ job: 'report', workers: 0.5 }, /"workers" must be a whole number/],
    [{ job: 'report', maxCostUsd: -1 }, /"maxCostUsd" must be a number above 0/],
    [{ job: 'report', env: { NODE_OPTIONS: '' } }, /"env.NODE_OPTIONS" cannot be set/],
    [{ id: 'j1', bundle: '../secret/job.json', name: 'a' }, /"bundle" must be letters/],
    [
      { id: 'j1', bundle: 'b1', name: 'a', files: [{ name: 'a', hash: '..', executable: true }] },
      /"files.0.hash" must be/,
    ],
  ])('refuses %j with 400 and the reason', async (body, reason) => {
    const { home, call } = openService();
    const { statusCode, json } = await call('POST', '/jobs', body);
    expect([statusCode, json.error.message]).toEqual([400, expect.stringMatching(reason)]);
    expect(isDescribedStart(body)).toBe(false);
    expect(home.launch).not.toHaveBeenCalled();
  });

  test("refuses a file's name that leaves its directory, an unpublished name and a huge body", async () => {
    const { call } = openService();
    const files = [{ name: '../../secret/job.json', hash: 'h', executable: false }];
    expect((await call('POST', '/jobs', { id: 'j1', bundle: 'b1', name: 'a', files })).json.error.message).toMatch(
      /not a file's/,
    );
    expect((await call('POST', '/jobs', { job: 'nothing' })).statusCode).toBe(404);
    expect((await call('POST', '/jobs', { job: 'report', args: ['x'.repeat(300_000)] })).statusCode).toBe(413);
  });

  test('refuses a published job of an unknown version by name', async () => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const { home, send } = openService();
    await home.store.put(`${home.root}/published/report/job.json`, Buffer.from('{"version":2}'));
    expect((await send('POST', '/jobs', { job: 'report' })).json.error.message).toMatch(/"report" has version 2/);
  });
});

describe('a job that has ended', () => {
  test('gives its result with every digit, and its events by the page', async () => {
    const { call, ended } = openService();
    const id = await ended('succeeded', '[12345678901234567890]');
    expect((await call('GET', `/jobs/${id}`)).body).toContain('"result":[12345678901234567890]}');
    expect((await call('GET', `/jobs/${id}/result`)).body).toBe('[12345678901234567890]\n');
    expect((await call('GET', `/jobs/${id}/events`)).json).toMatchObject({ events: [{ lines: ['hello'] }], next: 1 });
    expect((await call('GET', `/jobs/${id}/events?from=1`)).json).toMatchObject({ events: [], ended: true });
    expect((await call('POST', `/jobs/${id}/resume`)).statusCode).toBe(409);
  });

  test("gives a link for a result that might not fit in Lambda's response", async () => {
    const { home, call, ended } = openService();
    const id = await ended('succeeded', JSON.stringify('"'.repeat(1_100_000)));
    const link = `link:${home.root}/jobs/${id}/result.json`;
    expect((await call('GET', `/jobs/${id}`)).json.resultUrl).toBe(link);
    expect(await call('GET', `/jobs/${id}/result`)).toMatchObject({ statusCode: 303, headers: { location: link } });
  });

  test('that failed has no result, and can be resumed and cancelled', async () => {
    const { home, call, ended } = openService();
    const id = await ended('failed');
    expect((await call('GET', `/jobs/${id}/result`)).statusCode).toBe(409);
    await call('POST', `/jobs/${id}/resume`);
    expect(home.launch).toHaveBeenLastCalledWith({ jobId: id, leg: 1 });
    await call('POST', `/jobs/${id}/cancel`);
    expect((await call('GET', `/jobs/${id}`)).json.state).toBe('cancelled');
  });
});

test.each(['nothing', '..', '%2E%2E', '..%2Fsecret', '..%5Csecret', '%00', '_index', 'x'.repeat(129)])(
  'the id %s names no job on any route, and nothing is written',
  async (id) => {
    const { home, call } = openService();
    const before = readdirSync(home.root, { recursive: true });
    for (const [path, handlers] of Object.entries(ROUTES).filter(([path]) => path.includes('{id}'))) {
      expect((await call(Object.keys(handlers)[0], path.replace('{id}', id))).statusCode).toBe(404);
    }
    expect(readdirSync(home.root, { recursive: true })).toEqual(before);
  },
);

test.each([
  ['GET', '/', 404],
  ['GET', '/jobs/a/b/c', 404],
  ['DELETE', '/jobs', 405],
  ['GET', '/jobs/%zz', 400],
  ['GET', '/jobs?limit=0', 400],
  ['GET', '/jobs/a/events?from=-1', 400],
])('%s %s is answered with %d and a JSON reason', async (method, target, status) => {
  const { statusCode, json } = await openService().send(method, target);
  expect([statusCode, json.error.name]).toEqual([status, 'RequestError']);
});

test('a fault of its own is a 500 in JSON that keeps the details for the log', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  const { home, send } = openService();
  const fault = new TypeError('inner detail');
  home.launch.mockRejectedValue(fault);
  const { statusCode, body } = await send('POST', '/jobs', { job: 'report' });
  expect([statusCode, body.includes('inner detail')]).toEqual([500, false]);
  expect(logged).toHaveBeenCalledWith(fault);
});
