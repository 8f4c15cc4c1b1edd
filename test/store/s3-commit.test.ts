import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { OutputError } from '../../src/errors.ts';
import { claimOf, save, stage, stageAll, treeOf } from './conformance.ts';
import { cut, refuse } from './mock-s3.ts';
import { mockedStore } from './s3-setup.ts';

const OUT = 's3://bucket/out';
const OLD = { p: 'old', stale: 'old' };
const NEW = { p: 'new', q: 'new' };
const saved = (files: object) => ({ ...files, _SUCCESS: '' });

/** Starts a commit whose process dies after `requests` requests. Undefined when the commit needs fewer. */
async function crashedCommit(requests: number, overwrite: boolean, leaseMs = 30_000) {
  const { s3, store, connect } = await mockedStore({ leaseMs });
  if (overwrite) await save(store, claimOf(OUT), OLD);
  const claim = claimOf(OUT, overwrite);
  const files = await stageAll(store, claim, NEW);
  const dying = connect();
  let left = requests;
  s3.fault = (call) => {
    if (left-- > 0) return undefined;
    dying.close();
    return cut(call);
  };
  const [end] = await Promise.allSettled([dying.commitOutput(claim, files)]);
  s3.fault = undefined;
  return end.status === 'rejected' ? { s3, store, claim, files } : undefined;
}

test.each([false, true])('a commit can be repeated after a crash at any request (overwrite: %s)', async (overwrite) => {
  let requests = 0;
  for (let crashed = await crashedCommit(0, overwrite); crashed; crashed = await crashedCommit(++requests, overwrite)) {
    const { s3, store, claim, files } = crashed;
    const { '_fanfold.lock': _, ...between } = await treeOf(store, OUT);
    if ('_SUCCESS' in between) expect([saved(OLD), saved(NEW)]).toContainEqual(between);
    await store.claimOutput(claim);
    await store.commitOutput(claim, files);
    expect(await treeOf(store, OUT)).toEqual(saved(NEW));
    expect(s3.uploads.size).toBe(0);
  }
  expect(requests).toBeGreaterThan(10);
});

test('an abort after a crash at any request leaves nothing, or the whole result', async () => {
  for (
    let requests = 0, crashed = await crashedCommit(0, false);
    crashed;
    crashed = await crashedCommit(++requests, false)
  ) {
    await crashed.store.abortOutput(crashed.claim);
    expect([{}, saved(NEW)]).toContainEqual(await treeOf(crashed.store, OUT));
    expect(crashed.s3.uploads.size).toBe(0);
  }
});

test('another job takes the path over from one that died in mid-commit', async () => {
  const { s3, store, connect } = await mockedStore({ leaseMs: 300 });
  const dead = claimOf(OUT);
  const files = await stageAll(store, dead, NEW);
  const dying = connect();
  s3.failNext('complete', 1, (call) => {
    call.perform();
    dying.close();
    return cut(call);
  });
  await expect(dying.commitOutput(dead, files)).rejects.toThrow();
  expect(await treeOf(store, OUT)).toHaveProperty(['_fanfold.lock']);
  await save(store, claimOf(OUT), { r: 'later' });
  await expect(store.commitOutput(dead, files)).rejects.toThrow(OutputError);
  await store.abortOutput(dead);
  expect(await treeOf(store, OUT)).toEqual(saved({ r: 'later' }));
});

test('a commit that was paused past its lease cannot mix into its successor', async () => {
  const { s3, store, connect } = await mockedStore({ leaseMs: 300 });
  const paused = claimOf(OUT);
  const files = await stageAll(store, paused, NEW);
  let successor: Promise<void> | undefined;
  s3.fault = async ({ action, body, query }) => {
    const isOwn = files.some(({ receipt }) => receipt.includes(query.get('uploadId') ?? '?'));
    if (action === 'complete' && isOwn) successor ??= save(connect(), claimOf(OUT), { p: 'later' });
    if ((action === 'complete' && isOwn) || body.includes(paused.owner)) await successor;
    return undefined;
  };
  await expect(store.commitOutput(paused, files)).rejects.toThrow(OutputError);
  await store.abortOutput(paused);
  expect(await treeOf(store, OUT)).toEqual(saved({ p: 'later' }));
});

test('a failed overwrite says that the directory is partly replaced', async () => {
  const { s3, store } = await mockedStore();
  await save(store, claimOf(OUT), OLD);
  s3.failNext('complete', 1, () => refuse(403, 'AccessDenied'));
  await expect(save(store, claimOf(OUT, true), NEW)).rejects.toThrow(/partly replaced and has no _SUCCESS.*--write/);
  expect(await treeOf(store, OUT)).not.toHaveProperty('_SUCCESS');
});

test("an abort spares a rival's uploads, and no upload outlives both", async () => {
  const { s3, store } = await mockedStore();
  const [failed, rival] = [claimOf(OUT), claimOf(OUT)];
  await stageAll(store, failed, OLD);
  const files = await stageAll(store, rival, NEW);
  await stage(store, rival, 'p', 'loser', 'a1');
  await store.abortOutput(failed);
  await store.commitOutput(rival, files);
  expect(await treeOf(store, OUT)).toEqual(saved(NEW));
  expect(s3.uploads.size).toBe(0);
});

test('attempts that end during or after the commit leave no upload open', async () => {
  const { s3, store } = await mockedStore();
  const claim = claimOf(OUT);
  const files = await stageAll(store, claim, NEW);
  s3.failNext('complete', 1, async () => void (await stage(store, claim, 'p', 'during', 'a1')));
  await store.commitOutput(claim, files);
  await expect(stage(store, claim, 'p', 'after', 'a2')).rejects.toThrow(/no longer open/);
  expect([await treeOf(store, OUT), s3.uploads.size]).toEqual([saved(NEW), 0]);
});

test('a lock of an unknown version is refused by name', async () => {
  const { store } = await mockedStore();
  await store.put(`${OUT}/_fanfold.lock`, Buffer.from('{"format":2}'));
  await expect(save(store, claimOf(OUT), NEW)).rejects.toThrow(/_fanfold.lock has version 2/);
});

test('thousands of files commit in parallel, at one request each, with _SUCCESS last', async () => {
  const { s3, store } = await mockedStore();
  const claim = claimOf(OUT);
  const [model] = await stageAll(store, claim, { p: 'x' });
  const receipt = JSON.parse(model.receipt);
  const files = Array.from({ length: 2100 }, (_, index) => {
    s3.uploads.set(`id-${index}`, { ...s3.uploads.get(receipt.id), key: `out/part-${index}` });
    return { ...model, name: `part-${index}`, receipt: JSON.stringify({ ...receipt, id: `id-${index}` }) };
  });
  // The first completions are answered only once this many are under way together.
  s3.failNext('complete', 32, async () => {
    while (s3.count('complete') < 32) await sleep(5);
    return undefined;
  });
  await store.commitOutput(claim, files);
  expect([s3.objects.size, [...s3.objects.keys()].at(-1)]).toEqual([2101, 'out/_SUCCESS']);
  expect(s3.log.length).toBeLessThan(2200);
});
