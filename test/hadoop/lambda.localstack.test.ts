import { beforeAll, describe, onTestFinished, test } from 'vitest';
import { useSharedStack } from '../support/localstack.ts';
import { expectEveryFormatOnHdfs, expectTableCopy } from './jobs.ts';
import { lacksJava, startHBase, startHdfs, startJava } from './servers.ts';

const ON_LAMBDA = ['--on', 'lambda'];

describe.skipIf(lacksJava('Hadoop on Lambda'))('task Lambdas', () => {
  beforeAll(useSharedStack);

  test('save every format to a real HDFS and read it back', async () => {
    const hdfs = await startHdfs();
    onTestFinished(hdfs.stop);
    await expectEveryFormatOnHdfs(hdfs.port, ON_LAMBDA);
  });

  test('copy a table of a real HBase', async () => {
    const hbase = await startHBase();
    onTestFinished(hbase.stop);
    const java = await startJava('hbase', 'HBaseClient.java', [String(hbase.port)]);
    onTestFinished(java.stop);
    await expectTableCopy(hbase, java, ON_LAMBDA);
  });
});
