// The inputs, and how each engine runs a workload on them.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { measure } from './measure.mjs';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'fanfold/bench');
const scratch = mkdtempSync(join(tmpdir(), 'fanfold-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

export async function inputs(scale) {
  const directory = join(cache, `scale-${scale}`);
  await once(join(directory, '_DONE'), () =>
    execFileSync(process.execPath, [here('generate.mjs'), directory, String(scale)]),
  );
  return directory;
}

export async function variantInputs() {
  const directory = await inputs(1);
  await once(join(directory, '_VARIANTS_DONE'), () => fanfold('variants.ts', 'prepare', directory));
  return directory;
}

async function once(marker, make) {
  if (existsSync(marker)) return;
  console.error('Writing the inputs, once…');
  await make();
  writeFileSync(marker, '');
}

/** The whole process is timed. As for a user, the job's bundle comes from the cache after its first run. */
export async function fanfold(job, workload, directory, flags = []) {
  const out = join(scratch, 'out');
  const command = [
    process.execPath,
    here('../bin/fanfold.js'),
    'run',
    '--workers',
    '2',
    ...flags,
    here(job),
    workload,
    directory,
    out,
  ];
  const run = await measure(command, { FANFOLD_HOME: join(scratch, 'home') });
  rmSync(join(scratch, 'home'), { recursive: true, force: true });
  return { ...run, answer: answerOf(JSON.parse(run.stdout), out) };
}

/** Only the job is timed, without the start of the JVM and of Spark. */
export async function spark(language, workload, directory) {
  const out = join(scratch, 'out');
  const run = await measure([here('spark'), language, workload, directory, out]);
  const { answer, seconds } = JSON.parse(run.stdout.trim().split('\n').at(-1));
  return { ...run, seconds, answer: answerOf(answer, out) };
}

/** The returned numbers, and a hash of any saved lines in their order. */
function answerOf(numbers, out) {
  if (!existsSync(out)) return JSON.stringify(numbers);
  const hash = createHash('sha1');
  for (const name of readdirSync(out).sort()) if (name.startsWith('part-')) hash.update(readFileSync(join(out, name)));
  rmSync(out, { recursive: true });
  return `${JSON.stringify(numbers)} ${hash.digest('hex')}`;
}
