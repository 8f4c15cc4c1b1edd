// The task function's cold start, and two small jobs on LocalStack: node bench/lambda.mjs [RUNS]. Build first.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { lambdaNode } from '../infra/localstack/install.mjs';
import { startLocalStack } from '../infra/localstack/server.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const runs = Number(process.argv[2] ?? 5);
const node = lambdaNode();
const scratch = mkdtempSync(join(tmpdir(), 'fanfold-bench-'));
const env = {
  PATH: process.env.PATH,
  HOME: process.env.HOME,
  TMPDIR: scratch,
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_REGION: 'us-east-1',
  AWS_LAMBDA_FUNCTION_MEMORY_SIZE: '1769',
};

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function timed(work) {
  const start = performance.now();
  work();
  return Math.round(performance.now() - start);
}

/** The handler loads the S3 client on first use, which is in every task, so that is measured too. */
function coldLoad() {
  const directory = join(root, 'dist/functions/task');
  const s3 = readdirSync(directory).find((name) => name.startsWith('s3-store-'));
  const loads = { 'bare Node': [], 'task handler': ['index.js'], 'task handler and S3 client': ['index.js', s3] };
  const load = (files) => {
    const script = `${files.map((file) => `import './${file}';`).join('')} process.exit();`;
    return timed(() => execFileSync(node, ['--input-type=module', '-e', script], { cwd: directory, env }));
  };
  const rounds = Array.from({ length: runs * 4 + 1 }, () => Object.values(loads).map(load));
  const times = Object.keys(loads).map((name, index) => [name, median(rounds.map((round) => round[index]))]);
  return Object.fromEntries(times.map(([name, ms]) => [name, { ms, 'over bare Node': ms - times[0][1] }]));
}

function fanfold(...args) {
  return execFileSync(process.execPath, [join(root, 'bin/fanfold.js'), ...args], { cwd: scratch, env, stdio: 'pipe' });
}

function measureJob(...args) {
  const run = () => timed(() => fanfold('run', '--on', 'lambda', '--report', 'report.json', ...args));
  const [first, ...later] = Array.from({ length: runs + 1 }, run);
  const { tasks, requests, usd } = JSON.parse(readFileSync(join(scratch, 'report.json'), 'utf8'));
  return { 'first run, ms': first, 'warm, ms': median(later), tasks, ...requests, usd: usd.toFixed(6) };
}

async function upload(url, body) {
  // Jobs block this process for long enough that a kept connection would be stale.
  const response = await fetch(url, { method: 'PUT', body, headers: { connection: 'close' } });
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
}

async function jobs() {
  const { endpoint, stop } = await startLocalStack({ port: 0, node, output: openSync(join(scratch, 'log'), 'w') });
  try {
    env.AWS_ENDPOINT_URL = endpoint;
    await upload(`${endpoint}/bench`);
    execFileSync(process.execPath, [join(root, 'bench/generate.mjs'), join(scratch, 'data')]);
    for (const name of readdirSync(join(scratch, 'data/text'))) {
      await upload(`${endpoint}/bench/text/${name}`, readFileSync(join(scratch, 'data/text', name)));
    }
    await upload(`${endpoint}/bench/LICENSE`, readFileSync(join(root, 'LICENSE')));
    writeFileSync(join(scratch, 'empty.ts'), 'export default (sc) => sc.parallelize([], 1).count();');
    fanfold('deploy', '--read', 's3://bench');
    return {
      'one empty task': measureJob('empty.ts'),
      'word count, LICENSE': measureJob(join(root, 'examples/wordcount.ts'), 's3://bench/LICENSE'),
      'word count, benchmark': measureJob(join(root, 'bench/jobs.ts'), 'wordcount', 's3://bench'),
    };
  } finally {
    await stop();
  }
}

try {
  console.table(coldLoad());
  console.table(await jobs());
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
