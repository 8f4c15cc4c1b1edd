import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { hadoopEnvironment } from '../../src/store/webhdfs/environment.ts';
import { WebHdfsStore } from '../../src/store/webhdfs-store.ts';
import { claimOf, save, stageAll, treeOf } from '../store/conformance.ts';
import { type JavaProgram, lacksJava, startJava } from './servers.ts';

/** Makes `keys.p12` and gives its certificate. */
function createKeys(directory: string): string {
  const keytool = (words: string) =>
    execFileSync('keytool', `${words} -keystore keys.p12 -storepass for-tests`.split(' '), {
      cwd: directory,
      stdio: 'pipe',
    });
  keytool('-genkeypair -keyalg RSA -dname CN=localhost -ext SAN=dns:localhost,ip:127.0.0.1');
  return keytool('-exportcert -rfc').toString();
}

describe.skipIf(lacksJava('secure HDFS'))('a real HDFS with two NameNodes, Kerberos and TLS', () => {
  let directory: string;
  let cluster: JavaProgram;
  let token: string;
  let env: Record<string, string>;

  function storeWith(changes = {}) {
    const store = new WebHdfsStore({ ...env, ...changes });
    onTestFinished(() => store.close());
    return store;
  }

  beforeAll(async () => {
    directory = mkdtempSync(join(tmpdir(), 'fanfold-secure-hdfs-'));
    const certificate = createKeys(directory);
    cluster = await startJava('hdfs', 'SecureHdfs.java', [directory]);
    await cluster.ask('activate', 1);
    [token] = await cluster.ask('token', 1);
    env = {
      HADOOP_CONF_DIR: directory,
      HADOOP_TOKEN_FILE_LOCATION: join(directory, 'tokens'),
      FANFOLD_HDFS_CA: certificate,
    };
  });

  afterAll(async () => {
    await cluster?.stop();
    rmSync(directory, { recursive: true, force: true });
  });

  test("Hadoop's own files lead past the standby to the active NameNode", async () => {
    const store = storeWith();
    await save(store, claimOf('hdfs://prod/first'), { p: 'text' });
    expect(await treeOf(store, 'hdfs://prod/first')).toEqual({ p: 'text', _SUCCESS: '' });
  });

  test('the gathered variables work without those files', async () => {
    const gathered = await hadoopEnvironment(env);
    expect(gathered.FANFOLD_HDFS_TOKEN).toBe(token);
    const store = storeWith({ ...gathered, HADOOP_CONF_DIR: undefined, HADOOP_TOKEN_FILE_LOCATION: undefined });
    await store.put('hdfs://prod/gathered/file', Buffer.from('x'));
    const [port] = await cluster.ask('port', 1);
    expect(await treeOf(store, `swebhdfs://127.0.0.1:${port}/gathered`)).toEqual({ file: 'x' });
  });

  test('without a token, Kerberos is named', async () => {
    await expect(storeWith({ HADOOP_TOKEN_FILE_LOCATION: undefined }).list('hdfs://prod')).rejects.toMatchObject({
      name: 'HdfsError',
      retryable: false,
      message: expect.stringContaining('demands Kerberos'),
    });
  });

  test.each([
    ['damaged', () => token.slice(0, 90) + (token[90] === 'A' ? 'B' : 'A') + token.slice(91)],
    ['cut', () => token.slice(0, 30)],
  ])('a %s token is refused, and not shown', async (_, spoil) => {
    const error = await storeWith({ FANFOLD_HDFS_TOKEN: spoil() })
      .list('hdfs://prod')
      .catch((error) => error);
    expect(error).toMatchObject({ name: 'HdfsError', message: expect.stringMatching(/token/i) });
    expect(inspect(error, { depth: 9 })).not.toContain(token.slice(0, 30));
  });

  test('a certificate that is not trusted is refused', async () => {
    await expect(storeWith({ FANFOLD_HDFS_CA: undefined }).list('hdfs://prod')).rejects.toThrow(
      /self.signed certificate.*FANFOLD_HDFS_CA/,
    );
  });

  test('a standby that is named by itself says so', async () => {
    const [port] = await cluster.ask('port', 0);
    await expect(storeWith().list(`swebhdfs://localhost:${port}`)).rejects.toThrow(/StandbyException/);
  });

  test('a save and an open upload outlast the death of the active NameNode', async () => {
    const store = storeWith();
    const claim = claimOf('hdfs://prod/second');
    const files = await stageAll(store, claim, { p: 'before' });
    const bytes = randomBytes(6_000_000);
    const upload = await store.upload('hdfs://prod/large');
    await upload.write(bytes.subarray(0, 5_000_000));

    await cluster.ask('stop', 1);
    await upload.write(bytes.subarray(5_000_000));
    // The gap with no active NameNode is longer than the wait for a cluster that is silent.
    const takeOver = sleep(5_000).then(() => cluster.ask('activate', 0));
    await Promise.all([store.commitOutput(claim, files), upload.finish(), takeOver]);
    expect(await treeOf(store, 'hdfs://prod/second')).toEqual({ p: 'before', _SUCCESS: '' });
    expect(bytes.equals(await store.get('hdfs://prod/large'))).toBe(true);
  });

  test('a DataNode that is gone is named, and no other NameNode is blamed', async () => {
    const store = storeWith();
    await store.put('hdfs://prod/last', Buffer.from('x'));
    await cluster.ask('stop-data-node', 0);
    await expect(store.get('hdfs://prod/last')).rejects.toMatchObject({
      retryable: true,
      message: expect.stringMatching(/^Cannot read hdfs:..prod.last: the DataNode \S+ is out of reach .*$/),
    });
  });
});
