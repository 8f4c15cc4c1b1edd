import { setTimeout as sleep } from 'node:timers/promises';
import { DeleteStackCommand, DescribeStackResourcesCommand } from '@aws-sdk/client-cloudformation';
import { FanfoldError } from '../../errors.ts';
import { Jobs } from '../../job/jobs.ts';
import { EXPIRY_DAYS } from '../../job/layout.ts';
import { asking } from '../../platform/lambda-access.ts';
import { StoreRouter } from '../../store/router.ts';
import type { Store } from '../../store/store.ts';
import { baseName } from '../../store/url.ts';
import { addressOf, cloudFormation, describeStack, missingStack, type StackAddress, type StackChoice } from './find.ts';

const POLL_MS = 1000;
/** Lambda takes up to 45 minutes to let go of a VPC's network interfaces. */
const LONGEST_DELETE_MS = 60 * 60_000;
const GONE = ['CREATE_FAILED', 'DELETE_COMPLETE'];
const SHOWN = 10;
/** How many of the newest jobs are asked whether they still run. */
const RECENT_JOBS = 100;

async function entriesOf(store: Store, directory: string): Promise<string[]> {
  const { files = [], directories = [] } = (await store.list(directory)) ?? {};
  return [...files.map(({ url }) => url), ...directories];
}

function listed(items: string[]): string {
  const more = items.length > SHOWN ? [`and ${items.length - SHOWN} more`] : [];
  return [...items.slice(0, SHOWN), ...more].map((item) => `  ${item}\n`).join('');
}

async function refuseWhileInUse(store: Store, root: string, { name }: StackAddress): Promise<void> {
  const { files = [], directories = [] } = (await store.list(root)) ?? {};
  const permanent = directories.filter((url) => !Object.hasOwn(EXPIRY_DAYS, baseName(url)));
  const held = [...files.map(({ url }) => url), ...permanent.map((url) => `${url}/`)];
  if (held.length > 0) {
    throw new FanfoldError(
      `${name} was not removed, because its bucket holds data of yours:\n${listed(held)}` +
        'Move or delete it (`fanfold unpublish NAME` for published jobs), or pass --force to delete it with the stack.',
    );
  }
  const recent = await new Jobs({ store, root, launch: () => Promise.resolve() }).list(RECENT_JOBS);
  const running = recent.filter(({ state }) => state === 'starting' || state === 'running').map(({ id }) => id);
  if (running.length > 0) {
    throw new FanfoldError(
      `${name} was not removed, because these jobs still run:\n${listed(running)}` +
        'Wait for them, stop them with `fanfold cancel --on lambda ID`, or pass --force.',
    );
  }
}

/** Their URLs by their names in the template. They come from the resources, since a half-made stack has no outputs. */
async function bucketsOf({ name, region }: StackAddress): Promise<Map<string | undefined, string>> {
  const client = cloudFormation(region);
  const asked = client.send(new DescribeStackResourcesCommand({ StackName: name }));
  const { StackResources = [] } = await asking(`look into the stack ${name}`, asked).finally(() => client.destroy());
  const buckets = StackResources.filter(
    ({ ResourceType, ResourceStatus, PhysicalResourceId }) =>
      ResourceType === 'AWS::S3::Bucket' && PhysicalResourceId && !GONE.includes(ResourceStatus ?? ''),
  );
  return new Map(buckets.map((bucket) => [bucket.LogicalResourceId, `s3://${bucket.PhysicalResourceId}`]));
}

async function deleteStack(address: StackAddress): Promise<void> {
  const client = cloudFormation(address.region);
  const asked = client.send(new DeleteStackCommand({ StackName: address.name }));
  await asking(`delete the stack ${address.name}`, asked).finally(() => client.destroy());
  for (const deadline = Date.now() + LONGEST_DELETE_MS; Date.now() < deadline; ) {
    await sleep(POLL_MS);
    const stack = await describeStack(address);
    if (!stack) return;
    if (stack.StackStatus === 'DELETE_FAILED') {
      throw new FanfoldError(`CloudFormation could not delete ${address.name}: ${stack.StackStatusReason}`);
    }
  }
  throw new FanfoldError(`CloudFormation is still deleting ${address.name}. Its console shows what it waits for`);
}

/** Empties the stack's buckets, which CloudFormation will not do, and deletes it. A half-made stack goes too. */
export async function removeStack(options: StackChoice & { force?: boolean }): Promise<StackAddress> {
  const address = await addressOf(options);
  if (!(await describeStack(address))) throw missingStack(address);
  const buckets = await bucketsOf(address);
  const jobsBucket = buckets.get('Bucket');
  const store = new StoreRouter({ region: address.region });
  try {
    if (jobsBucket && !options.force) await refuseWhileInUse(store, jobsBucket, address);
    for (const bucket of buckets.values()) {
      for (const url of await entriesOf(store, bucket)) await store.remove(url);
    }
  } finally {
    await store.close();
  }
  await deleteStack(address);
  return address;
}
