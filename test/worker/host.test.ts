import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bundleJob } from '../../src/closure/bundle.ts';
import { loadDriver } from '../../src/closure/load.ts';
import { openSession } from '../../src/job/session.ts';
import * as api from '../../src/job-api.ts';
import type { TaskReply, TaskRequest } from '../../src/plan/messages.ts';
import { decodeValue } from '../../src/record/codec.ts';
import { StoreRouter } from '../../src/store/router.ts';
import type { ByteRange } from '../../src/store/store.ts';
import { WorkerHost } from '../../src/worker/host.ts';
import { ShippedFiles, shippedFilePath } from '../../src/worker/shipped-files.ts';
import { scratchProject } from '../support/cli.ts';
import { jobProject } from '../support/jobs.ts';

/** A host, and the request for a task that spins until the file `go` exists. */
async function hostAndRequest() {
  const project = jobProject(`await sc.range(0, 1, 1, 1).foreach(() => {
    note('spills/left', 1);
    while (!fs.existsSync(dir + '/go'));
  });`);
  const bundle = await bundleJob(project.file);
  const { main, shipper } = await loadDriver(bundle.bytes, api);
  const store = new StoreRouter();
  const request = await new Promise<TaskRequest>((resolve, reject) => {
    const invoke = (sent: TaskRequest) => new Promise<TaskReply>(() => resolve(sent));
    const platform = { name: 'local', root: project.home, store, invoker: { capacity: 1, invoke } };
    openSession(platform as never, { shipper, code: () => bundle, parallelism: 1, onEvent: () => {} })
      .then(({ context }) => main(context, [project.dir]))
      .catch(reject);
  });
  const host = new WorkerHost({ store, memoryMb: 4000, scratchDir: join(project.dir, 'spills') });
  return { ...project, host, request };
}

test('a task is ended before its deadline, and the host serves the next', async () => {
  const { host, request, dir } = await hostAndRequest();
  const first = await host.run(request, { deadline: Date.now() + 1500 });
  expect(first).toMatchObject({ outcome: { failure: { kind: 'timeout' } }, usage: { coldStart: true } });

  writeFileSync(join(dir, 'go'), '');
  const url = join(dir, 'reply');
  const second = await host.run({ ...request, lateReply: { after: 0, url } });
  expect(second).toMatchObject({ outcome: { ok: true }, usage: { coldStart: false } });
  expect(decodeValue(readFileSync(url))).toEqual(second);
  expect(readdirSync(join(dir, 'spills'))).toEqual([]);
});

test('a busy task is stopped by a marker', async () => {
  const { host, request, dir, noted } = await hostAndRequest();
  const reply = host.run({ ...request, stopUrls: [join(dir, 'other'), join(dir, 'stop')] });
  await noted('spills/left');
  writeFileSync(join(dir, 'stop'), '');
  expect(await reply).toMatchObject({ outcome: { failure: { kind: 'stopped' } } });
});

test('remote files are fetched once, to a relative path, with their modes', async () => {
  const before = process.cwd();
  process.chdir(scratchProject());
  onTestFinished(() => process.chdir(before));
  const content = Buffer.alloc(9 * 2 ** 20, 'abcde');
  const reads: string[] = [];
  const read = async ({ url, start, end }: ByteRange) => {
    reads.push(url);
    return content.subarray(start, end);
  };
  const files = { 'run.sh': 's3://b/uploads/1.exec/run.sh', data: 's3://b/uploads/2.file/data' };
  const shipped = new ShippedFiles({ read } as never);
  await shipped.fetch(files);
  await shipped.fetch(files);
  expect(reads).toHaveLength(4);
  expect(shippedFilePath(files, 'data')).toMatch(/^\.\//);
  expect(readFileSync(shippedFilePath(files, 'data')).equals(content)).toBe(true);
  expect(Object.keys(files).map((name) => statSync(shippedFilePath(files, name)).mode & 0o100)).toEqual([0o100, 0]);
});
