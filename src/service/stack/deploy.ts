import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import { zipSync } from 'fflate';
import { builtFile } from '../../built-file.ts';
import { UsageError } from '../../errors.ts';
import { addressOf, type DeployedStack, describeStack, findStack, outputOf, type StackChoice } from './find.ts';
import { runFramework } from './framework.ts';
import {
  changeSettings,
  describeSettings,
  parseSettings,
  type SettingsChange,
  type StackSettings,
} from './settings.ts';

const SERVICE_FILES = ['serverless.yml', 'infra/bucket.yml', 'infra/roles.cjs', 'infra/outputs.cjs'];
const FUNCTIONS = ['coordinator', 'task'];
// With a fixed date equal code gives an equal zip, and a deploy that changes nothing is skipped. Lambda's user must be able to read it.
const ZIP_ENTRY = { mtime: new Date(2020, 0), os: 3, attrs: 0o100644 * 0x10000 };

type Say = (line: string) => void;

function zipOf(directory: string): Uint8Array {
  const files = readdirSync(directory, { recursive: true, encoding: 'utf8' })
    .filter((name) => statSync(join(directory, name)).isFile())
    .sort()
    .map((name) => [name.replaceAll(sep, '/'), readFileSync(join(directory, name))]);
  return zipSync(Object.fromEntries(files), ZIP_ENTRY);
}

/** The framework writes beside `serverless.yml`, and the installed package may be read-only. */
function writeService(directory: string, settings: StackSettings): void {
  mkdirSync(join(directory, 'infra'), { recursive: true });
  for (const name of SERVICE_FILES) writeFileSync(join(directory, name), readFileSync(builtFile(`../${name}`)));
  writeFileSync(join(directory, 'infra/settings.json'), `${JSON.stringify(settings, null, 2)}\n`);
  for (const name of FUNCTIONS) writeFileSync(join(directory, `${name}.zip`), zipOf(builtFile(`functions/${name}`)));
}

async function prepare(options: StackChoice & SettingsChange, say: Say) {
  const address = await addressOf(options);
  const stack = await describeStack(address);
  const kept = outputOf(stack, 'Settings');
  if (stack && kept === undefined)
    say(`An unfinished deploy left no settings in ${address.name}, so this one starts afresh.`);
  const deployed = kept === undefined ? undefined : parseSettings(kept);
  const settings = changeSettings(deployed, options);
  say([`${address.name} in ${address.region}:`, ...describeSettings(settings, deployed)].join('\n'));
  return { address, settings, flags: ['--stage', address.stage, '--region', address.region] };
}

export async function deployStack(options: StackChoice & SettingsChange, say: Say): Promise<DeployedStack> {
  const { address, settings, flags } = await prepare(options, say);
  const directory = mkdtempSync(join(tmpdir(), 'fanfold-deploy-'));
  try {
    writeService(directory, settings);
    await runFramework(directory, ['deploy', ...flags], say);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
  return findStack(address);
}

/** Writes what a deploy would send, and changes nothing on AWS. Gives the path of the CloudFormation template. */
export async function packageStack(directory: string, options: StackChoice & SettingsChange, say: Say) {
  if (existsSync(directory) && !(statSync(directory).isDirectory() && readdirSync(directory).length === 0)) {
    throw new UsageError(`${directory} is in use. Give --package a new or empty directory`);
  }
  const { settings, flags } = await prepare(options, say);
  writeService(directory, settings);
  await runFramework(directory, ['package', ...flags], say);
  return join(directory, '.serverless/cloudformation-template-update-stack.json');
}
