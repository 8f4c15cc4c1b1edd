import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hadoopEnvironment } from '../../src/store/webhdfs/environment.ts';
import { nameNodesOf } from '../../src/store/webhdfs/name-nodes.ts';
import { scratchProject } from '../support/cli.ts';

const site = (properties: Record<string, string>) =>
  `<?xml version="1.0"?><!-- comment --><configuration>${Object.entries(properties)
    .map(([name, value]) => `<property><name>${name}</name><value>\n ${value} </value><final>true</final></property>`)
    .join('')}</configuration>`;

async function configured(hdfs: Record<string, string>, core: Record<string, string> = {}) {
  const directory = scratchProject({ 'hdfs-site.xml': site(hdfs), 'core-site.xml': site(core) });
  return (await hadoopEnvironment({ HADOOP_CONF_DIR: directory })).FANFOLD_HDFS_NAMENODES;
}

describe('finding NameNodes', () => {
  test.each([
    ['hdfs://nn', ['http://nn:9870']],
    ['hdfs://nn:8020', ['http://nn:9870']],
    ['webhdfs://nn', ['http://nn:9870']],
    ['swebhdfs://nn', ['https://nn:9871']],
    ['webhdfs://prod:14000', ['http://prod:14000']],
    ['swebhdfs://[::1]:50470', ['https://[::1]:50470']],
    ['hdfs://PROD', ['http://a:1', 'http://b:2']],
    ['webhdfs://prod', ['http://a:1', 'http://b:2']],
    ['swebhdfs://prod', ['https://prod:9871']],
    ['hdfs://safe:9000', ['https://c:3']],
  ])('%s is served by %j', (root, origins) => {
    expect(nameNodesOf(root, 'prod=a:1, b:2; safe=https://c:3;')).toEqual(origins);
  });

  test('what is malformed is named', () => {
    expect(() => nameNodesOf('webhdfs://me@nn:1')).toThrow(/does not name a NameNode/);
    expect(() => nameNodesOf('webhdfs://nn:99999')).toThrow(/does not name a NameNode/);
    expect(() => nameNodesOf('hdfs://prod', 'a:1,b:2')).toThrow(/FANFOLD_HDFS_NAMENODES must look like/);
  });

  test('name services are found by their name or an RPC address', async () => {
    const names = await configured({
      domain: 'test',
      'dfs.nameservices': 'prod, logs',
      'dfs.ha.namenodes.prod': 'x,y',
      'dfs.namenode.rpc-address.prod.x': 'x.test:8020',
      'dfs.namenode.rpc-address.prod.y': 'y.test:8020',
      'dfs.namenode.http-address.prod.x': `x.\${domain}:50070`,
      'dfs.namenode.http-address.prod.y': '0.0.0.0:50071',
      'dfs.namenode.rpc-address.logs': 'logs.test:9000',
    });
    for (const root of ['hdfs://prod', 'hdfs://y.test:8020', 'hdfs://x.test']) {
      expect(nameNodesOf(root, names)).toEqual(['http://x.test:50070', 'http://y.test:50071']);
    }
    expect(nameNodesOf('hdfs://logs', names)).toEqual(['http://logs.test:9870']);
  });

  test('a lone NameNode is found by the default file system or by its host', async () => {
    const names = await configured(
      { 'dfs.namenode.http-address': '0.0.0.0:50070' },
      { 'fs.defaultFS': 'hdfs://nn:9000' },
    );
    expect(nameNodesOf('hdfs://nn:9000', names)).toEqual(['http://nn:50070']);
    expect(nameNodesOf('hdfs://other:9000', names)).toEqual(['http://other:9870']);
    expect(nameNodesOf('hdfs://nn', await configured({ 'dfs.namenode.http-address': 'nn:1' }))).toEqual([
      'http://nn:1',
    ]);
  });
});

describe('gathering the environment', () => {
  test('takes only what concerns Hadoop, and variables before files', async () => {
    const given = { HADOOP_USER_NAME: 'ann', FANFOLD_HDFS_NAMENODES: 'a=b:1', FANFOLD_HDFS_TOKEN: 'token' };
    const others = { HADOOP_CONF_DIR: '/none', HADOOP_TOKEN_FILE_LOCATION: '/none', SECRET: 'x' };
    expect(await hadoopEnvironment({ ...given, ...others })).toEqual(given);
  });

  test.each([
    ['hdfs-site.xml', '<configuration><property>', /Cannot read .*hdfs-site.xml/],
    ['tokens', 'text', /not in the format of hdfs fetchdt/],
    ['tokens', 'HDTS\0\x01\x01a\x7fxyz', /cut short/],
  ])('names a broken %s', async (name, content, message) => {
    const directory = scratchProject({ tokens: 'HDTS\0\0', [name]: content });
    const env = { HADOOP_CONF_DIR: directory, HADOOP_TOKEN_FILE_LOCATION: join(directory, 'tokens') };
    await expect(hadoopEnvironment(env)).rejects.toThrow(message);
  });
});
