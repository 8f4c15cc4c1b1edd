import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import type { JobClient, StartOptions } from '../../src/job/client.ts';
import { resultValue } from '../../src/job/result.ts';
import { localClient } from '../../src/platform/local-client.ts';
import type { JobEvent } from '../../src/report/events.ts';
import { scratchProject } from './cli.ts';

/** `body` as a job's function, which sees `fs`, `sleep(ms)` and `note(name, line)`, which appends to a file in `dir`. */
function jobText(body: string): string {
  return `import fs from 'node:fs';
export default async (sc, [dir, ...args]) => {
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const note = (name, line) => fs.appendFileSync(dir + '/' + name, line + '\\n');
${body}
};`;
}

/** A directory with `body` as `job.ts`, starting on its line 5, and a list of local jobs of its own. */
export function jobProject(body: string, files: Record<string, string> = {}) {
  const dir = scratchProject({ ...files, 'job.ts': jobText(body) });
  const home = join(dir, '.fanfold');
  vi.stubEnv('FANFOLD_HOME', home);
  onTestFinished(() => void vi.unstubAllEnvs());
  const notes = (name: string) =>
    existsSync(join(dir, name)) ? readFileSync(join(dir, name), 'utf8').split('\n').slice(0, -1) : [];
  /** Waits for that many lines. */
  const noted = async (name: string, count = 1) => {
    await expect.poll(() => notes(name).length, { timeout: 60_000, interval: 20 }).toBeGreaterThanOrEqual(count);
    return notes(name);
  };
  return { dir, home, file: join(dir, 'job.ts'), notes, noted };
}

/** Follows a job to its end. */
export async function outcomeOf(client: JobClient, id: string) {
  const events: JobEvent[] = [];
  for await (const batch of client.events(id, { follow: true })) events.push(...batch);
  const status = await client.status(id);
  const result = status.state === 'succeeded' ? await client.result(id) : undefined;
  return {
    ...status,
    events,
    json: result?.json,
    value: result && resultValue(result),
    lines: events.flatMap((event) => (event.type === 'log' ? event.lines : [])),
    failures: events.flatMap((event) => (event.type === 'attempt-ended' && event.failure ? [event.failure] : [])),
  };
}

export async function startJob(body: string, options: Partial<StartOptions> = {}) {
  const project = jobProject(body);
  const client = localClient();
  onTestFinished(() => client.close());
  const id = await client.start(project.file, { workers: 1, ...options, args: [project.dir] });
  return { ...project, client, id, outcome: () => outcomeOf(client, id) };
}

export async function runBody(body: string, options?: Partial<StartOptions>) {
  return (await startJob(body, options)).outcome();
}

export async function expectGone(pids: (string | number)[]): Promise<void> {
  const isRunning = (pid: string | number) => {
    try {
      process.kill(Number(pid), 0);
      return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
    } catch {
      return false;
    }
  };
  await expect.poll(() => pids.filter(isRunning), { timeout: 30_000 }).toEqual([]);
}
