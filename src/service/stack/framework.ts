import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import manifest from '../../../package.json' with { type: 'json' };
import { cacheDirectory } from '../../cache-directory.ts';
import { FanfoldError, messageOf } from '../../errors.ts';

const OSLS_VERSION = manifest.devDependencies.serverless.replace(/^npm:osls@\^?/, '');

/** The command's output goes to stderr. */
async function run(title: string, command: string, args: string[], cwd: string, env = process.env): Promise<void> {
  const shell = command === 'npm' && process.platform === 'win32';
  const [status] = await once(spawn(command, args, { cwd, env, stdio: ['ignore', 2, 2], shell }), 'close').catch(
    (error) => {
      throw new FanfoldError(`${title} could not start: ${messageOf(error)}`);
    },
  );
  if (status !== 0) throw new FanfoldError(`${title} failed; its output above says why`);
}

/** A project's own `serverless` may be the original, which needs a login or lacks Node 24, so only osls counts. */
function installedNearby(): string | undefined {
  const directories = createRequire(import.meta.url).resolve.paths('serverless') ?? [];
  const isOsls = (path: string) => {
    const { name, version } = JSON.parse(readFileSync(path, 'utf8'));
    return name === 'osls' && version.split('.')[0] === OSLS_VERSION.split('.')[0];
  };
  const found = directories.map((directory) => join(directory, 'serverless/package.json')).find(existsSync);
  return found && isOsls(found) ? dirname(found) : undefined;
}

async function installedInCache(say: (line: string) => void): Promise<string> {
  const prefix = cacheDirectory(`osls-${OSLS_VERSION}`);
  if (!existsSync(prefix)) {
    say(`Installing the Serverless Framework (osls ${OSLS_VERSION}) into ${prefix}. This happens once.`);
    mkdirSync(dirname(prefix), { recursive: true });
    const draft = mkdtempSync(`${prefix}.draft-`);
    try {
      const flags = ['--prefix=.', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
      await run('Installing osls', 'npm', ['install', ...flags, `osls@${OSLS_VERSION}`], draft);
      if (!existsSync(prefix)) renameSync(draft, prefix);
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
  }
  return join(prefix, 'node_modules/osls');
}

function frameworkEnvironment(): NodeJS.ProcessEnv {
  const endpoint = process.env.AWS_ENDPOINT_URL;
  const inherited = { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true', ...process.env };
  if (!endpoint) return inherited;
  return {
    // An emulator is done long before the five seconds that osls waits between looks.
    SLS_AWS_MONITORING_FREQUENCY: '250',
    ...inherited,
    // Only for an IP address does the SDK keep the bucket's name out of the host name.
    AWS_ENDPOINT_URL: endpoint.replace(/\/\/localhost(?=[:/]|$)/, '//127.0.0.1'),
  };
}

/** Runs the Serverless Framework on the service in this directory. Local users never need it, so it is no dependency. */
export async function runFramework(directory: string, args: string[], say: (line: string) => void): Promise<void> {
  const script = join(installedNearby() ?? (await installedInCache(say)), 'bin/serverless.js');
  await run(`serverless ${args[0]}`, process.execPath, [script, ...args], directory, frameworkEnvironment());
}
