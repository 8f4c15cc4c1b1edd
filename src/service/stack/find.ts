import { CloudFormationClient, DescribeStacksCommand, type Stack } from '@aws-sdk/client-cloudformation';
import { FanfoldError, UsageError } from '../../errors.ts';
import type { LambdaStack } from '../../platform/lambda.ts';
import { asking, SHORT_REQUESTS } from '../../platform/lambda-access.ts';
import { parseSettings } from './settings.ts';

export interface StackChoice {
  stage?: string;
  region?: string;
}

/** Where a stack is, or would be. */
export interface StackAddress {
  name: string;
  stage: string;
  region: string;
}

export type DeployedStack = StackAddress & LambdaStack & { url: string; callerPolicy: string };

const DEFAULT_STAGE = 'dev';

export function cloudFormation(region: string | undefined): CloudFormationClient {
  return new CloudFormationClient({ region, requestHandler: SHORT_REQUESTS });
}

export async function addressOf({ stage = DEFAULT_STAGE, region }: StackChoice): Promise<StackAddress> {
  if (!/^[A-Za-z0-9][A-Za-z0-9-]{0,31}$/.test(stage)) {
    throw new UsageError(`"${stage}" cannot name a stage: use up to 32 letters, digits and dashes`);
  }
  if (region !== undefined && !/^[a-z]+(-[a-z]+)+-\d+$/.test(region)) {
    throw new UsageError(`"${region}" is not an AWS region, such as us-east-1`);
  }
  // The SDK ignores this variable, which the AWS CLI honours.
  const chosen = region ?? (process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION || undefined);
  const name = `fanfold-${stage}`;
  return {
    name,
    stage,
    region: chosen ?? (await asking(`find the stack ${name}`, cloudFormation(chosen).config.region())),
  };
}

/** `undefined` when there is no such stack. */
export async function describeStack({ name, region }: StackAddress): Promise<Stack | undefined> {
  const client = cloudFormation(region);
  const described = client.send(new DescribeStacksCommand({ StackName: name })).then(
    ({ Stacks }) => Stacks?.find((stack) => stack.StackStatus !== 'DELETE_COMPLETE'),
    (error) =>
      error.name === 'ValidationError' && /does not exist/.test(error.message) ? undefined : Promise.reject(error),
  );
  return asking(`find the stack ${name}`, described).finally(() => client.destroy());
}

export function outputOf(stack: Stack | undefined, key: string): string | undefined {
  return stack?.Outputs?.find((output) => output.OutputKey === key)?.OutputValue;
}

export function missingStack({ name, stage, region }: StackAddress): FanfoldError {
  const flag = stage === DEFAULT_STAGE ? '' : ` --stage ${stage}`;
  return new FanfoldError(
    `There is no stack ${name} in ${region}. Make it with \`fanfold deploy${flag} --region ${region}\`, ` +
      'or name another with --stage and --region',
  );
}

export async function findStack(choice: StackChoice): Promise<DeployedStack> {
  const address = await addressOf(choice);
  const stack = await describeStack(address);
  if (!stack) throw missingStack(address);
  const output = (key: string): string => {
    const value = outputOf(stack, key);
    if (value !== undefined) return value;
    throw new FanfoldError(
      `The stack ${address.name} in ${address.region} is not whole (${stack.StackStatus}). ` +
        'Wait for its deploy to end, or run `fanfold deploy` again',
    );
  };
  const { memoryMb, diskMb, timeoutSeconds, coordinatorMemoryMb } = parseSettings(output('Settings'));
  return {
    ...address,
    url: output('CoordinatorLambdaFunctionUrl').replace(/\/$/, ''),
    bucket: output('BucketName'),
    coordinator: { name: output('CoordinatorFunction'), memoryMb: coordinatorMemoryMb },
    task: { name: output('TaskFunction'), memoryMb, diskMb, timeoutSeconds },
    callerPolicy: output('CallerPolicyArn'),
  };
}
