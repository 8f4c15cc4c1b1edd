// Installs Fanfold as a stranger would, from its tarball and from a git URL, and uses each copy outside the checkout.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { lambdaNode } from '../infra/localstack/install.mjs';
import { startLocalStack } from '../infra/localstack/server.mjs';

const COMMAND_TIMEOUT_MS = 600_000;
const root = fileURLToPath(new URL('..', import.meta.url));
const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'fanfold-install-')));

const JOB = `import { type Context, HashPartitioner } from 'fanfold';

export default async (sc: Context, words: string[]) =>
  sc.parallelize(words, 2)
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b, new HashPartitioner(2))
    .top(10, (a, b) => a[1] - b[1]);
`;
const JOB_ARGS = ['job.ts', 'to', 'be', 'to'];
const JOB_RESULT = '[["to",2],["be",1]]\n';

const TYPES = `import { type Context, runJob, testContext } from 'fanfold';

export async function use(sc: Context = testContext()): Promise<[string, number][]> {
  await runJob('job.ts', { args: ['word'], on: 'local' });
  // @ts-expect-error Numbers are not pairs.
  sc.parallelize([1]).reduceByKey((a, b) => a + b);
  // @ts-expect-error The elements keep their type.
  sc.parallelize([1]).map((n) => n.toUpperCase());
  return sc.parallelize(['a']).map((word) => [word, 1]).collect();
}
`;

Object.assign(process.env, {
  FANFOLD_HOME: join(scratch, 'home'),
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_REGION: 'us-east-1',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_prefer_offline: 'true',
});
for (const name of ['AWS_PROFILE', 'AWS_SESSION_TOKEN']) delete process.env[name];

/** Gives the command's stdout. */
async function run(cwd, [command, ...args], input = '') {
  const running = promisify(execFile)(command, args, { cwd, timeout: COMMAND_TIMEOUT_MS });
  running.child.stdin.end(input || undefined);
  const { stdout } = await running.catch((error) => {
    throw new Error(`In ${cwd}: ${error.message}${error.stdout}`);
  });
  return stdout;
}

const fanfold = (cwd, args, input) => run(cwd, [join(cwd, 'node_modules/.bin/fanfold'), ...args], input);

/** A repository of the working tree as it is, so that uncommitted changes are checked and the checkout is left alone. */
async function copyOfTheSource() {
  const source = join(scratch, 'source');
  const names = await run(root, ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const name of names.split('\0').filter((file) => file && fs.existsSync(join(root, file)))) {
    fs.cpSync(join(root, name), join(source, name));
  }
  await run(source, ['git', 'init', '--quiet']);
  await run(source, ['git', 'add', '--all']);
  const identity = ['-c', 'user.name=check-install', '-c', 'user.email=', '-c', 'commit.gpgsign=false'];
  await run(source, ['git', ...identity, 'commit', '--quiet', '--message', 'The working tree']);
  return source;
}

async function pack(source) {
  const modules = join(source, 'node_modules');
  fs.symlinkSync(join(root, 'node_modules'), modules);
  const name = (await run(source, ['npm', 'pack', '--silent', '--pack-destination', scratch]))
    .trim()
    .split('\n')
    .at(-1);
  fs.unlinkSync(modules);
  console.log(`The tarball is ${megabytes(fs.statSync(join(scratch, name)).size)}.`);
  return join(scratch, name);
}

function megabytes(bytes) {
  return `${(bytes / 1e6).toFixed(1)} MB`;
}

function describeInstall(directory) {
  const modules = join(directory, 'node_modules');
  const files = fs.readdirSync(modules, { recursive: true }).map((name) => fs.lstatSync(join(modules, name)));
  // esbuild hard-links its binary, which takes its space once.
  const sizes = new Map(files.filter((file) => file.isFile()).map((file) => [file.ino, file.size]));
  const packages = Object.keys(JSON.parse(fs.readFileSync(join(modules, '.package-lock.json'))).packages);
  return `${megabytes([...sizes.values()].reduce((sum, size) => sum + size))} in ${packages.length} packages`;
}

const CHECKS = {
  async run(directory) {
    assert.equal(await fanfold(directory, ['run', ...JOB_ARGS, '--report', 'run.html']), JOB_RESULT);
    assert.match(fs.readFileSync(join(directory, 'run.html'), 'utf8'), /reduceByKey/);
  },

  async shell(directory) {
    const script = 'const factor: number = 7;\nsc.range(1, 4).map((n) => n * factor).sum()\n';
    assert.match(await fanfold(directory, ['shell'], script), /\b42\b/);
  },

  async init(directory) {
    const project = `${directory}-starter`;
    await fanfold(directory, ['init', project]);
    assert.match(await run(project, ['npm', 'test']), /pass 1\n/);
  },

  async types(directory) {
    const tsc = [process.execPath, join(root, 'node_modules/typescript/bin/tsc'), '--strict', '--noEmit'];
    const settings = ['--target', 'es2022', '--module', 'nodenext', '--typeRoots', join(root, 'node_modules/@types')];
    await run(directory, [...tsc, ...settings, '--types', 'node', 'job.ts', 'types.ts']);
  },

  async deploy(directory, route) {
    await fanfold(directory, ['deploy', '--stage', route]);
    assert.equal(await fanfold(directory, ['run', '--on', 'lambda', '--stage', route, ...JOB_ARGS]), JOB_RESULT);
  },
};

async function installAndCheck(route, spec) {
  const directory = join(scratch, route);
  fs.mkdirSync(directory);
  const files = { 'package.json': '{ "type": "module" }', 'job.ts': JOB, 'types.ts': TYPES };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(join(directory, name), text);
  await run(directory, ['npm', 'install', spec]);
  console.log(`${route}: installed ${describeInstall(directory)}`);
  for (const [name, check] of Object.entries(CHECKS)) await attempt(`${route}: ${name}`, () => check(directory, route));
}

/** The project that `init` wrote must also stand when npm installs what its package.json names. */
async function checkStarterInstall(project) {
  await run(project, ['npm', 'install']);
  await run(project, [join(project, 'node_modules/.bin/tsc')]);
  assert.match(await run(project, ['npm', 'test']), /pass 1\n/);
}

async function attempt(name, check) {
  try {
    await check();
    console.log(`${name}: ok`);
  } catch (error) {
    console.error(`${name}: FAILED\n${error.message}`);
    process.exitCode = 1;
  }
}

async function checkTarball(source) {
  await installAndCheck('tarball', await pack(source));
  await attempt('tarball: init, then npm install', () => checkStarterInstall(join(scratch, 'tarball-starter')));
}

const output = fs.openSync(join(scratch, 'localstack.log'), 'w');
const localstack = await startLocalStack({ port: 0, node: lambdaNode(), output });
process.env.AWS_ENDPOINT_URL = localstack.endpoint;
try {
  const source = await copyOfTheSource();
  await Promise.all([
    attempt('tarball', () => checkTarball(source)),
    attempt('git', () => installAndCheck('git', `git+${pathToFileURL(source)}`)),
  ]);
} finally {
  await localstack.stop();
}
if (process.exitCode) console.error(`What was installed is kept in ${scratch}.`);
else fs.rmSync(scratch, { recursive: true });
