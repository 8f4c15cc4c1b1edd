import { type ChildProcess, spawn } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import { builtFile } from '../built-file.ts';
import type { TaskFailure, TaskReply, TaskRequest } from '../plan/messages.ts';
import { crashed, outOfMemory, replyFor } from '../worker/failures.ts';
import { LineSplitter, taskLogCap } from '../worker/printing.ts';
import { removeDirectory } from '../worker/scratch.ts';
import { CHANNEL_FD, openChannel } from './local-channel.ts';
import { killGroup } from './local-kill.ts';

/** How long a dead worker's last words are waited for. A command that it left behind may hold its pipes open. */
const LAST_WORDS_MS = 200;

/** The coordinator's handle on one worker process. */
export class WorkerProcess {
  /** Resolves once the process and its files are gone. */
  readonly gone: Promise<void>;
  isAlive = true;
  private readonly child: ChildProcess;
  private readonly send: (request: TaskRequest) => void;
  private task: { startedAt: number; settle(reply: TaskReply): void } | undefined;
  /** What reached the process's own stdout and stderr: from commands that inherit them, or from V8 as it dies. */
  private printed: string[] = [];
  private logCap = taskLogCap();
  private isCold = true;

  constructor(private readonly memoryMb: number) {
    const scratchDir = mkdtempSync(join(tmpdir(), 'fanfold-worker-'));
    this.child = spawn(process.execPath, [builtFile('local-worker.js'), String(memoryMb), scratchDir], {
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      detached: true,
      windowsHide: true,
    });
    const channel = this.child.stdio[CHANNEL_FD] as Duplex;
    // A broken channel means a dead worker, and its exit says why.
    channel.on('error', () => this.kill());
    this.send = openChannel<TaskRequest, TaskReply>(channel, (reply) => this.settle(reply));
    for (const stream of [this.child.stdout, this.child.stderr]) {
      const splitter = new LineSplitter((lines) => this.printed.push(...this.logCap.admit(lines)));
      stream?.on('data', (chunk: Buffer) => splitter.write(chunk));
    }
    this.gone = this.death().then((cause) => {
      const usage = { billedMs: Date.now() - (this.task?.startedAt ?? 0), coldStart: this.isCold };
      this.settle(replyFor(this.failureFrom(cause), usage));
      removeDirectory(scratchDir);
    });
  }

  run(request: TaskRequest): Promise<TaskReply> {
    return new Promise((settle) => {
      this.task = { startedAt: Date.now(), settle };
      this.send(request);
    });
  }

  kill(): void {
    if (this.isAlive && this.child.pid !== undefined) killGroup(this.child.pid);
    this.isAlive = false;
  }

  /** Resolves to how the process ended. */
  private death(): Promise<string> {
    return new Promise((resolve) => {
      this.child.on('error', (error) => {
        this.kill();
        resolve(`could not start: ${error.message}`);
      });
      this.child.on('exit', (code, signal) => {
        this.kill();
        const timer = setTimeout(() => {
          for (const stream of this.child.stdio) stream?.destroy();
        }, LAST_WORDS_MS);
        this.child.on('close', () => {
          clearTimeout(timer);
          resolve(signal ? `was killed by ${signal}` : `exited with code ${code}`);
        });
      });
    });
  }

  private failureFrom(cause: string): TaskFailure {
    const lastWords = this.printed.findIndex((line) => /Last few GCs|heap out of memory/.test(line));
    if (lastWords < 0) return crashed(`The task's worker process ${cause}.`);
    this.printed.length = lastWords;
    return outOfMemory(this.memoryMb);
  }

  private settle(reply: TaskReply): void {
    if (this.printed.length > 0) {
      reply.logs.push(...this.printed.splice(0));
      this.logCap = taskLogCap();
    }
    this.task?.settle(reply);
    this.task = undefined;
    this.isCold = false;
  }
}
