import { FanfoldError, ThrottledError } from '../errors.ts';
import type { TaskFailure, TaskReply, TaskUsage } from '../plan/messages.ts';

export function outOfMemory(memoryMb: number): TaskFailure {
  const message =
    `The task ran out of memory: it may use ${memoryMb} MB. Use more partitions, hold less at once, ` +
    'or raise --memory (for Lambda, with `fanfold deploy --memory`).';
  return { kind: 'out-of-memory', name: 'OutOfMemoryError', message, retryable: true };
}

export function timedOut(seconds: number): TaskFailure {
  const message =
    `The task timed out after ${Math.round(seconds)} s, which is all that one task may take. ` +
    'Use more partitions, so that each task has less to do.';
  return { kind: 'timeout', name: 'TimeoutError', message, retryable: true };
}

export function crashed(message: string): TaskFailure {
  return { kind: 'crash', name: 'WorkerCrashError', message, retryable: true };
}

export const STOPPED: TaskFailure = {
  kind: 'stopped',
  name: 'StoppedError',
  message: 'The task was told to stop.',
  retryable: true,
};

/** The reply of a worker that could not give one itself. */
export function replyFor(failure: TaskFailure, usage: Pick<TaskUsage, 'billedMs' | 'coldStart'>): TaskReply {
  const requests = { put: 0, get: 0, list: 0 };
  return { outcome: { ok: false, failure }, usage: { ...usage, peakMemoryBytes: 0, requests }, logs: [] };
}

/** For what goes wrong around a task; the task itself describes what goes wrong within. */
export function failureOf(error: Error, site?: string): TaskFailure {
  const kind = error instanceof ThrottledError ? 'throttled' : 'error';
  const retryable = error instanceof FanfoldError ? error.retryable : true;
  return { kind, name: error.name, message: error.message, retryable, site };
}
