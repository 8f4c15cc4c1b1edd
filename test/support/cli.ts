import { type ChildProcess, spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = join(ROOT, 'bin/fanfold.js');

export interface CliOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
  /** Written to the command's stdin, which is then closed. */
  input?: string;
}

export interface CliResult {
  status: number | null;
  stdout: string;
  stderr: string;
}

export interface RunningCli {
  child: ChildProcess;
  /** Resolves once stderr matches, and rejects if the command ends first. */
  printed(pattern: RegExp): Promise<RegExpMatchArray>;
  ended: Promise<CliResult>;
}

/** A directory outside the checkout that holds these files, and is removed when the current test ends. */
export function scratchProject(files: Record<string, string | Uint8Array> = {}): string {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), 'fanfold-test-')));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true, maxRetries: 3 }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), content);
  }
  return directory;
}

/** Starts the built `fanfold` command. Commands of one `cwd` share a list of local jobs, which nothing else sees. */
export function startFanfold(args: string[], { cwd = scratchProject(), env, input }: CliOptions = {}): RunningCli {
  const child = spawn(process.execPath, [BIN, ...args], {
    cwd,
    env: { ...process.env, FANFOLD_HOME: join(cwd, '.fanfold'), ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  child.stdin.end(input);
  const ended = new Promise<CliResult>((resolve, reject) => {
    child.on('error', reject).on('close', (status) => resolve({ status, ...output }));
  });
  const printed = (pattern: RegExp) =>
    new Promise<RegExpMatchArray>((resolve, reject) => {
      const check = () => {
        const match = output.stderr.match(pattern);
        if (match) resolve(match);
      };
      child.stderr.on('data', check);
      check();
      ended.then(() => reject(new Error(`fanfold ended without printing ${pattern}:\n${output.stderr}`)), reject);
    });
  return { child, printed, ended };
}

export function fanfold(args: string[], options?: CliOptions): Promise<CliResult> {
  return startFanfold(args, options).ended;
}

/** Runs this text as `job.ts` in a scratch project. `args` are the flags and the job's own arguments. */
export function runJobText(
  text: string,
  args: string[] = [],
  { files, ...options }: Omit<CliOptions, 'cwd'> & { files?: Record<string, string | Uint8Array> } = {},
): Promise<CliResult> {
  return fanfold(['run', 'job.ts', ...args], { ...options, cwd: scratchProject({ ...files, 'job.ts': text }) });
}

/** The JSON that a command printed. Throws with its stderr when it failed. */
export function jsonOf({ status, stdout, stderr }: CliResult) {
  if (status !== 0) throw new Error(`fanfold ended with status ${status}:\n${stderr}`);
  return JSON.parse(stdout);
}
