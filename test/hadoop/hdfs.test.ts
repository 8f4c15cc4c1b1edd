import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { StoreRouter } from '../../src/store/router.ts';
import { baseName } from '../../src/store/url.ts';
import { WebHdfsStore } from '../../src/store/webhdfs-store.ts';
import { claimOf, describeStore, save, treeOf } from '../store/conformance.ts';
import { expectEveryFormatOnHdfs } from './jobs.ts';
import { closedPort, lacksJava, type Server, startHdfs } from './servers.ts';

describe.skipIf(lacksJava('HDFS'))('a real HDFS', () => {
  const alice = new WebHdfsStore({ HADOOP_USER_NAME: 'alice' });
  const bob = new WebHdfsStore({ HADOOP_USER_NAME: 'bob' });
  const admin = new WebHdfsStore({});
  let hdfs: Server;
  let root: string;

  beforeAll(async () => {
    // Listings page, files have several blocks, and requests without the guard header are refused.
    hdfs = await startHdfs({ 'dfs.ls.limit': 3, 'dfs.blocksize': 2 ** 21, 'dfs.webhdfs.rest-csrf.enabled': true });
    root = `webhdfs://127.0.0.1:${hdfs.port}`;
  });

  afterAll(async () => {
    for (const store of [alice, bob, admin]) store.close();
    await hdfs?.stop();
  });

  describeStore('as a store', () => ({ store: alice, root: `${root}/tmp`, refusesColons: true }));

  test('the router finds it, and lists its root', async () => {
    const router = new StoreRouter();
    onTestFinished(() => router.close());
    expect(await router.list(root)).toEqual({ files: [], directories: [`${root}/tmp`] });
  });

  test('a job saves every format and reads it back', () => expectEveryFormatOnHdfs(hdfs.port, []));

  test('a range may cross blocks', async () => {
    const [url, bytes] = [`${root}/tmp/blocks`, randomBytes(5_000_000)];
    await alice.put(url, bytes);
    const read = await alice.read({ url, start: 2_000_000, end: 4_500_000 });
    expect(bytes.subarray(2_000_000, 4_500_000).equals(read)).toBe(true);
  });

  test('a listing pages on from names that need escaping', async () => {
    const names = ['a', 'b', 'c +&=%2F;', 'd', 'e', 'f ü#?', 'g', 'h', 'i\\{0}$1', 'j'];
    await Promise.all(names.map((name) => alice.put(`${root}/tmp/paged/${name}`, Buffer.from(name))));
    expect((await alice.list(`${root}/tmp/paged`)).files.map(({ url }) => baseName(url))).toEqual(names);
  });

  test('a path through a file is missing, and cannot be written', async () => {
    await alice.put(`${root}/tmp/plain`, Buffer.from('x'));
    expect(await alice.stat(`${root}/tmp/plain/below`)).toBeUndefined();
    await expect(alice.get(`${root}/tmp/plain/below`)).rejects.toMatchObject({ name: 'NotFoundError' });
    await expect(alice.put(`${root}/tmp/plain/below`, Buffer.from('y'))).rejects.toThrow(/its directory is a file/);
    await expect(alice.claimOutput(claimOf(`${root}/tmp/plain/out`))).rejects.toThrow(/Cannot save to .*plain\/out/);
  });

  test('a large upload that is aborted, or outlives its save, leaves nothing', async () => {
    const directory = `${root}/tmp/large`;
    const claim = claimOf(`${directory}/out`);
    await alice.claimOutput(claim);
    const [aborted, late] = [await alice.upload(`${directory}/file`), await alice.stageOutput(claim, 'p', 'a0')];
    for (const upload of [aborted, late]) await upload.write(Buffer.alloc(5_000_000));
    await aborted.abort();
    await alice.abortOutput(claim);
    await expect(late.finish()).rejects.toThrow(/no longer open/);
    expect(await treeOf(alice, directory)).toEqual({});
    await alice.remove(directory);
  });

  test.each([10, 3_000_000, 9_000_000])('a denied write of %i bytes names the user', async (size) => {
    await save(alice, claimOf(`${root}/tmp/alices`, true), { file: 'hers' });
    await expect(bob.put(`${root}/tmp/alices/file`, Buffer.alloc(size))).rejects.toMatchObject({
      name: 'HdfsError',
      retryable: false,
      message: expect.stringMatching(/Cannot write .*alices\/file: Permission denied: user=bob/),
    });
    expect(await treeOf(bob, `${root}/tmp/alices`)).toEqual({ file: 'hers', _SUCCESS: '' });
  });

  test('a denied save fails at its claim', async () => {
    await expect(bob.claimOutput(claimOf(`${root}/out`))).rejects.toThrow(/Cannot save to .*\/out: Permission denied/);
  });

  test('a full quota is named, and the file does not appear', async () => {
    await admin.put(`${root}/tmp/quota/old`, Buffer.from('x'));
    const setQuota = `op=SETQUOTA&storagespacequota=${5 * 2 ** 20}&user.name=${userInfo().username}`;
    const reply = await fetch(`http://127.0.0.1:${hdfs.port}/webhdfs/v1/tmp/quota?${setQuota}`, {
      method: 'PUT',
      headers: { 'x-xsrf-header': 'test' },
    });
    expect(reply.status).toBe(200);
    await expect(admin.put(`${root}/tmp/quota/new`, Buffer.alloc(30_000_000))).rejects.toThrow(/quota .* is exceeded/);
    expect(await treeOf(admin, `${root}/tmp/quota`)).toEqual({ old: 'x' });
  });

  test('a name with a colon is refused', async () => {
    await expect(alice.put(`${root}/tmp/a:b`, Buffer.from('x'))).rejects.toThrow(/no colon/);
    await expect(alice.claimOutput(claimOf(`${root}/tmp/a:b`, true))).rejects.toThrow(/no colon/);
  });

  test('an unreachable NameNode is named', async () => {
    const port = await closedPort();
    await expect(alice.stat(`webhdfs://127.0.0.1:${port}/x`)).rejects.toMatchObject({
      name: 'HdfsUnavailableError',
      message: expect.stringContaining(`NameNode http://127.0.0.1:${port} is out of reach (connect ECONNREFUSED`),
    });
  });

  test('a port that does not speak TLS is named', async () => {
    await expect(alice.stat(`s${root}/tmp/x`)).rejects.toThrow(/Check that this port speaks TLS/);
  });

  test('a save is right though the reply to each of its renames is lost once', async () => {
    const seen = new Set<string>();
    const lossy = createServer((client) => {
      const server = connect(hdfs.port, '127.0.0.1');
      let drop = false;
      client.on('data', (data) => {
        const [requestLine] = data.toString().split('\r\n');
        if (requestLine.includes('op=RENAME')) drop = seen.size < seen.add(requestLine).size;
        server.write(data);
      });
      server.on('data', (data) => (drop ? client.destroy() : client.write(data)));
      for (const [one, other] of [
        [client, server],
        [server, client],
      ]) {
        one.on('error', () => other.destroy()).on('close', () => other.destroy());
      }
    }).listen(0, '127.0.0.1');
    await once(lossy, 'listening');
    onTestFinished(() => void lossy.close());

    const directory = `webhdfs://127.0.0.1:${lossy.address().port}/tmp/lossy`;
    expect(await alice.putIfAbsent(`${directory}/lock`, Buffer.from('mine'))).toBe(true);
    await save(alice, claimOf(`${directory}/out`), { p: 'old', q: 'old' });
    await save(alice, claimOf(`${directory}/out`, true), { p: 'new' });
    expect(await treeOf(alice, directory)).toEqual({ lock: 'mine', 'out/p': 'new', 'out/_SUCCESS': '' });
    expect(seen.size).toBeGreaterThan(8);
  });
});
