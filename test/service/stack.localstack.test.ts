// One stack from its deploy to its removal. The tests run in order.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { CloudFormationClient, GetTemplateCommand } from '@aws-sdk/client-cloudformation';
import { Lambda } from '@aws-sdk/client-lambda';
import { S3 } from '@aws-sdk/client-s3';
import { beforeAll, expect, inject, test } from 'vitest';
import { localstackPython } from '../../infra/localstack/install.mjs';
import { EXPIRY_DAYS } from '../../src/job/layout.ts';
import { fanfold, jsonOf, scratchProject } from '../support/cli.ts';
import { createBucket, deploy, type Stack, useLocalStack } from '../support/localstack.ts';
import { curl, eventsOf, jobWhen } from './curl.ts';
import { allows, functionArn, grantsOf, needsOf } from './iam.ts';

const EVERYTHING = `
  import { existsSync, readFileSync } from 'node:fs';
  export default async (sc, [input, output, gate]) => {
    const words = sc.textFile(input).map((line) => line + readFileSync(sc.files('suffix.txt'), 'utf8')).cache();
    const counts = words.map((word) => [word, 1]).reduceByKey((a, b) => a + b, 1);
    counts.checkpoint();
    await counts.saveAsTextFile(output + '/counts');
    const large = sc.range(0, 10, 1, 1).map((n) => [n, String(n).repeat(1e6)]).groupByKey(1).values();
    await large.saveAsTextFile(output + '/counts', { overwrite: true });
    const failing = sc.range(0, 11, 1, 1).map((n) => (n < 10 ? 'x'.repeat(1e6) : JSON.parse('{')));
    await failing.saveAsTextFile(output + '/failed').catch(() => {});
    await sc.range(0, 1, 1, 1).foreach(async () => {
      for (let n = 0; gate && !existsSync(gate) && n < 1200; n++) await new Promise((done) => setTimeout(done, 100));
    });
    return (await large.collect()).length;
  };
`;

useLocalStack();
const [s3, lambda] = [new S3(), new Lambda()];
const STAGE = ['--stage', `life${Date.now()}`];
let stack: Stack;
let data: string;

beforeAll(async () => {
  data = await createBucket();
  await s3.putObject({ Bucket: data, Key: 'in/words.txt', Body: 'a\nb\na\n' });
  stack = await deploy(...STAGE, '--read', `s3://${data}/in`, '--write', `s3://${data}/out`, '--disk', '2048');
});

async function deployedGrants() {
  const { TemplateBody } = await new CloudFormationClient().send(new GetTemplateCommand({ StackName: stack.stack }));
  const { CoordinatorRole, TaskRole, CallerPolicy } = JSON.parse(TemplateBody).Resources;
  return {
    coordinator: grantsOf(CoordinatorRole, stack),
    task: grantsOf(TaskRole, stack),
    caller: grantsOf(CallerPolicy, stack),
  };
}

test('the bucket is private, and expires job data and nothing else', async () => {
  const { PublicAccessBlockConfiguration } = await s3.getPublicAccessBlock({ Bucket: stack.bucket });
  expect(Object.values(PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
  const { Rules } = await s3.getBucketLifecycleConfiguration({ Bucket: stack.bucket });
  const expiring = Rules.filter((rule) => rule.Expiration).map((rule) => [rule.Filter.Prefix, rule.Expiration.Days]);
  expect(expiring).toEqual(Object.entries(EXPIRY_DAYS).map(([prefix, days]) => [`${prefix}/`, days]));
  expect(Rules.find((rule) => rule.AbortIncompleteMultipartUpload)).toMatchObject({ Filter: { Prefix: '' } });
});

test('the roles allow every request of a full run, and no action that it does not use', async () => {
  const cwd = scratchProject({ 'job.ts': EVERYTHING, 'suffix.txt': '!' });
  const asCaller = { cwd, env: { AWS_ACCESS_KEY_ID: STAGE[1] } };
  const argsFor = (name) => [`s3://${data}/in`, `s3://${data}/out/${name}`];
  const run = ['run', '--on', 'lambda', ...STAGE, '--file', 'suffix.txt', 'job.ts', ...argsFor('run')];
  expect(jsonOf(await fanfold(run, asCaller))).toBe(10);

  jsonOf(await fanfold(['publish', 'job.ts', '--name', 'all', '--file', 'suffix.txt', ...STAGE], asCaller));
  const { id } = (await curl(stack, 'POST', '/jobs', { job: 'all', args: [...argsFor('api'), `${cwd}/gate`] })).json;
  await jobWhen(stack, id, ({ progress }) => progress.stages.at(-1)?.operators.at(-1).name === 'foreach');
  await curl(stack, 'POST', `/jobs/${id}/cancel`);
  expect((await jobWhen(stack, id)).state).toBe('cancelled');
  writeFileSync(`${cwd}/gate`, '');
  await curl(stack, 'POST', `/jobs/${id}/resume`);
  expect(await jobWhen(stack, id)).toMatchObject({ state: 'succeeded', result: 10 });
  await Promise.all([curl(stack, 'GET', '/jobs'), curl(stack, 'GET', '/published'), eventsOf(stack, id)]);

  const grants = await deployedGrants();
  const lines = readFileSync(inject('localstack').requestLog, 'utf8').split('\n').slice(0, -1);
  const needsBy = (name) =>
    lines
      .map((line) => JSON.parse(line))
      .filter(({ caller }) => caller === name)
      .flatMap(needsOf);
  const actionsIn = (pairs) =>
    [...new Set(pairs.map(([action]) => action))].filter((a) => !a.startsWith('logs:')).sort();
  for (const role of ['coordinator', 'task']) {
    const needs = needsBy(`${stack.stack}-${role}`);
    expect(
      needs.filter((need) => !allows(grants[role], need)),
      role,
    ).toEqual([]);
    expect(actionsIn(grants[role]), role).toEqual(actionsIn(needs));
  }
  expect(actionsIn(needsBy(STAGE[1]))).toContain('s3:PutObject');
  expect(needsBy(STAGE[1]).filter((need) => !allows(grants.caller, need))).toEqual([]);
});

test('the roles reach no further than their grants', async () => {
  const { coordinator, task } = await deployedGrants();
  const [theirs, own] = [data, stack.bucket].map((bucket) => `arn:aws:s3:::${bucket}`);
  const forNeither = [
    ['s3:GetObject', `${theirs}/inbox/mail`],
    ['s3:GetObject', 'arn:aws:s3:::another/in/words.txt'],
    ['s3:ListBucket', 'arn:aws:s3:::another'],
    ['s3:PutObject', `${theirs}/in/words.txt`],
    ['s3:DeleteObject', `${theirs}/in/words.txt`],
    ['s3:PutObject', `${own}/published/all/job.json`],
    ['s3:PutObject', `${own}/uploads/abc`],
    ['lambda:InvokeFunction', functionArn('another')],
  ];
  const forCoordinatorOnly = [
    ['s3:DeleteObject', `${theirs}/out/counts/part-00000`],
    ['s3:GetObject', `${own}/jobs/1/job.json`],
    ['s3:PutObject', `${own}/jobs/1/state.json`],
    ['lambda:InvokeFunction', functionArn(`${stack.stack}-task`)],
  ];
  const asked = [...forNeither, ...forCoordinatorOnly];
  expect(asked.filter((need) => allows(coordinator, need))).toEqual(forCoordinatorOnly);
  expect(asked.filter((need) => allows(task, need))).toEqual([]);
  expect([...coordinator, ...task].filter(([, resource]) => resource === '*')).toEqual([
    ['lambda:GetAccountSettings', '*'],
  ]);
});

test('a second deploy changes what it is told to, says so, and keeps the rest', async () => {
  const again = await fanfold(['deploy', ...STAGE, '--memory', '512', '--read', 's3://more']);
  expect(jsonOf(again)).toEqual(stack);
  expect(again.stderr).toMatch(/--memory +512 MB \(was 1769 MB\)/);
  expect(await lambda.getFunctionConfiguration({ FunctionName: `${stack.stack}-task` })).toMatchObject({
    MemorySize: 512,
    EphemeralStorage: { Size: 2048 },
  });
  const { task } = await deployedGrants();
  for (const object of ['more/a', `${data}/in/a`])
    expect(allows(task, ['s3:GetObject', `arn:aws:s3:::${object}`])).toBe(true);
});

test('the packaged template, with a VPC, passes cfn-lint and is right for AWS', async () => {
  const vpc = ['--subnet', 'subnet-0a1b2c3d', '--subnet', 'subnet-1a1b2c3d', '--security-group', 'sg-0a1b2c3d'];
  const policy = 'arn:aws:iam::aws:policy/AmazonDynamoDBReadOnlyAccess';
  const packaged = await fanfold(['deploy', ...STAGE, ...vpc, '--policy', policy, '--package', 'service']);
  expect(packaged.status, packaged.stderr).toBe(0);
  const path = packaged.stdout.trim();
  // W3005: the framework adds a DependsOn that a reference already implies.
  const lint = ['-c', 'from cfnlint.runner import main; main()', path, '--ignore-checks', 'W3005'];
  expect(spawnSync(localstackPython(), lint, { encoding: 'utf8' })).toMatchObject({ stdout: '', status: 0 });

  const { Resources } = JSON.parse(readFileSync(path, 'utf8'));
  for (const name of ['Coordinator', 'Task']) {
    const { Properties } = Resources[`${name}LambdaFunction`];
    expect(Properties).toMatchObject({
      Runtime: 'nodejs24.x',
      Timeout: 900,
      RecursiveLoop: 'Allow',
      Role: { 'Fn::GetAtt': [`${name}Role`, 'Arn'] },
      VpcConfig: { SubnetIds: ['subnet-0a1b2c3d', 'subnet-1a1b2c3d'], SecurityGroupIds: ['sg-0a1b2c3d'] },
    });
    expect(Properties).not.toHaveProperty('ReservedConcurrentExecutions');
    expect(allows(grantsOf(Resources[`${name}Role`], stack), ['ec2:CreateNetworkInterface', 'any'])).toBe(true);
    expect(Resources[`${name}Role`].Properties.ManagedPolicyArns).toEqual([policy]);
  }
  expect(Resources.CoordinatorLambdaFunctionUrl.Properties.AuthType).toBe('AWS_IAM');
  expect(Object.values(Resources).filter(({ Type }) => Type === 'AWS::Lambda::Permission')).toEqual([]);
  expect(JSON.stringify(Resources.Bucket.Properties.BucketEncryption)).toContain('AES256');
});

test("remove refuses while the bucket holds anything of the user's, and then takes everything away", async () => {
  await s3.putObject({ Bucket: stack.bucket, Key: 'mine.txt', Body: 'keep' });
  const refused = await fanfold(['remove', ...STAGE]);
  expect(refused.status).toBe(1);
  for (const held of ['mine.txt', 'published/', 'checkpoints/'])
    expect(refused.stderr).toContain(`s3://${stack.bucket}/${held}`);

  expect((await fanfold(['unpublish', 'all', ...STAGE])).status).toBe(0);
  const { Contents } = await s3.listObjectsV2({ Bucket: stack.bucket, Prefix: 'checkpoints/' });
  for (const { Key } of [...Contents, { Key: 'mine.txt' }]) await s3.deleteObject({ Bucket: stack.bucket, Key });
  expect(await fanfold(['remove', ...STAGE])).toMatchObject({ status: 0, stderr: expect.stringContaining('Removed') });

  const [{ Buckets }, { Functions }] = await Promise.all([s3.listBuckets(), lambda.listFunctions()]);
  const names = [...Buckets.map(({ Name }) => Name), ...Functions.map(({ FunctionName }) => FunctionName)];
  expect(names.filter((name) => name.startsWith(stack.stack))).toEqual([]);
  expect(names).toContain(data);
});
