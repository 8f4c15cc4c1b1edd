// Runs one command on two cores, and measures it.
import { spawn, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

const SAMPLE_MS = 100;
const PINNED = spawnSync('taskset', ['-c', '0,1', 'true']).status === 0 ? ['taskset', '-c', '0,1'] : [];

/** Empty for a process that has just ended, and where there is no /proc. */
function fromProc(read) {
  try {
    return read();
  } catch {
    return '';
  }
}

function family(pid) {
  const threads = [...fromProc(() => readdirSync(`/proc/${pid}/task`))];
  const children = threads.flatMap(
    (thread) => fromProc(() => readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8')).match(/\d+/g) ?? [],
  );
  return [pid, ...children.flatMap(family)];
}

function residentMb(pid) {
  const status = fromProc(() => readFileSync(`/proc/${pid}/status`, 'utf8'));
  const [now, peak] = ['VmRSS', 'VmHWM'].map((field) => Number(status.match(`${field}:\\s+(\\d+)`)?.[1] ?? 0) / 1024);
  return { now, peak };
}

/** `totalMb` is the most that all its processes held at once, and `childMb` the most that any but the first ever held. */
export function measure(command, env = {}) {
  const [program, ...args] = [...PINNED, ...command];
  const started = performance.now();
  const child = spawn(program, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const seen = { stdout: '', stderr: '', totalMb: 0, childMb: 0 };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      seen[stream] += text;
    });
  }
  const sampler = setInterval(() => {
    const sizes = family(child.pid).map(residentMb);
    seen.totalMb = Math.max(
      seen.totalMb,
      sizes.reduce((sum, { now }) => sum + now, 0),
    );
    seen.childMb = Math.max(seen.childMb, ...sizes.slice(1).map(({ peak }) => peak));
  }, SAMPLE_MS);
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status) => {
      clearInterval(sampler);
      if (status === 0) resolve({ ...seen, seconds: (performance.now() - started) / 1000 });
      else reject(new Error(`${command.join(' ')} ended with status ${status}:\n${seen.stderr.slice(-4000)}`));
    });
  });
}

/** The median time of these runs, and their highest memory. */
export function summarise(runs) {
  const times = runs.map((run) => run.seconds).sort((a, b) => a - b);
  const highest = (field) => Math.round(Math.max(...runs.map((run) => run[field])));
  const seconds = (times[(times.length - 1) >> 1] + times[times.length >> 1]) / 2;
  return { seconds, totalMb: highest('totalMb'), childMb: highest('childMb') };
}

export function printTable(header, rows) {
  const lines = [header, header.map(() => '---'), ...rows];
  console.log(`${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`);
}
