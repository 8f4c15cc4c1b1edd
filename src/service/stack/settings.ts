import defaults from '../../../infra/settings.json' with { type: 'json' };
import { FanfoldError, UsageError } from '../../errors.ts';

/** All that a deploy may choose. `serverless.yml` reads it from `infra/settings.json`, and the stack keeps a copy. */
export interface StackSettings {
  version: number;
  memoryMb: number;
  diskMb: number;
  coordinatorMemoryMb: number;
  timeoutSeconds: number;
  read: string[];
  write: string[];
  policies: string[];
  vpc?: { subnetIds: string[]; securityGroupIds: string[] };
}

/** The flags of `fanfold deploy`. */
export interface SettingsChange {
  memory?: number;
  disk?: number;
  coordinatorMemory?: number;
  timeout?: number;
  read?: string[];
  write?: string[];
  policy?: string[];
  subnet?: string[];
  securityGroup?: string[];
  /** Starts from the defaults, not from what is deployed. */
  reset?: boolean;
}

export function parseSettings(text: string): StackSettings {
  const settings: StackSettings = JSON.parse(text);
  if (settings.version === defaults.version) return settings;
  throw new FanfoldError(
    `The stack's settings are of version ${settings.version}, and this Fanfold knows ${defaults.version}. Upgrade Fanfold`,
  );
}

function grant(flag: string, url: string): string {
  const [, bucket, key] = /^s3[an]?:\/\/([a-z0-9][a-z0-9.-]{1,61}[a-z0-9])(\/.*)?$/s.exec(url) ?? [];
  if (!bucket) throw new UsageError(`${flag} takes s3://bucket or s3://bucket/prefix, not ${url}`);
  const prefix = (key ?? '').replace(/\/\*{0,2}$/, '');
  if (/[*?$]/.test(prefix)) {
    throw new UsageError(`${flag} ${url}: IAM gives *, ? and $ a meaning of its own. Grant the directory above`);
  }
  return `s3://${bucket}${prefix}`;
}

function identifiers(flag: string, pattern: RegExp, example: string, given: string[] | undefined) {
  const values = given?.flatMap((value) => value.split(','));
  const wrong = values?.find((value) => !pattern.test(value));
  if (wrong !== undefined) throw new UsageError(`${flag} takes values like ${example}, not "${wrong}"`);
  return values && [...new Set(values)];
}

function changedVpc(earlier: StackSettings['vpc'], change: SettingsChange): StackSettings['vpc'] {
  const subnetIds = identifiers('--subnet', /^subnet-\w+$/, 'subnet-0a1b2c3d', change.subnet) ?? earlier?.subnetIds;
  const securityGroupIds =
    identifiers('--security-group', /^sg-\w+$/, 'sg-0a1b2c3d', change.securityGroup) ?? earlier?.securityGroupIds;
  if (subnetIds && securityGroupIds) return { subnetIds, securityGroupIds };
  if (subnetIds || securityGroupIds) throw new UsageError('A VPC needs both --subnet and --security-group');
  return undefined;
}

const union = (earlier: string[], added: string[] = []) => [...new Set([...earlier, ...added])];

/** What no flag mentions stays as it is deployed, and grants add up. */
export function changeSettings(deployed: StackSettings | undefined, change: SettingsChange): StackSettings {
  const base: StackSettings = change.reset || !deployed ? defaults : deployed;
  const grants = (kind: 'read' | 'write') => change[kind]?.map((url) => grant(`--${kind}`, url));
  const policyArn = /^arn:[\w-]+:iam::(aws|\d{12}):policy\/[\w+=.@/-]+$/;
  return {
    version: base.version,
    memoryMb: change.memory ?? base.memoryMb,
    diskMb: change.disk ?? base.diskMb,
    coordinatorMemoryMb: change.coordinatorMemory ?? base.coordinatorMemoryMb,
    timeoutSeconds: change.timeout ?? base.timeoutSeconds,
    read: union(base.read, grants('read')),
    write: union(base.write, grants('write')),
    policies: union(base.policies, identifiers('--policy', policyArn, 'arn:aws:iam::…:policy/name', change.policy)),
    vpc: changedVpc(base.vpc, change),
  };
}

function rowsOf(settings: StackSettings): Record<string, string> {
  const list = (values: string[] = []) => values.join(', ') || 'none';
  return {
    '--memory': `${settings.memoryMb} MB`,
    '--disk': `${settings.diskMb} MB`,
    '--coordinator-memory': `${settings.coordinatorMemoryMb} MB`,
    '--timeout': `${settings.timeoutSeconds} s`,
    '--read': list(settings.read),
    '--write': list(settings.write),
    '--policy': list(settings.policies),
    '--subnet': list(settings.vpc?.subnetIds),
    '--security-group': list(settings.vpc?.securityGroupIds),
  };
}

/** A line for each setting, with what it was before where that differs. */
export function describeSettings(settings: StackSettings, deployed = settings): string[] {
  const before = rowsOf(deployed);
  return Object.entries(rowsOf(settings)).map(
    ([flag, value]) => `  ${flag.padEnd(22)}${value}${value === before[flag] ? '' : ` (was ${before[flag]})`}`,
  );
}
