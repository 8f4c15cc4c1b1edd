import type { MessagePort } from 'node:worker_threads';
import {
  ArgumentError,
  InputError,
  LimitError,
  messageOf,
  OutputError,
  ThrottledError,
  TransientError,
} from '../../errors.ts';
import { type ByteRange, NotFoundError, type OutputClaim } from '../store.ts';

/** Send it to the blocking thread with `port` in the transfer list. */
export interface StoreLink {
  port: MessagePort;
  /** Two integers, at `REPLIES` and `CLOSED`. */
  signals: SharedArrayBuffer;
  /** The memory of a `RequestCounter`. */
  requests: SharedArrayBuffer;
  readAheadBytes: number;
}

export const REPLIES = 0;
export const CLOSED = 1;

/** An upload is known by the id of the call that opened it. */
export type Call =
  | { kind: 'get'; url: string }
  | { kind: 'read'; range: ByteRange }
  | { kind: 'upload'; url: string }
  | { kind: 'stage'; claim: OutputClaim; name: string; attempt: string }
  | { kind: 'write'; upload: number; bytes: Uint8Array }
  | { kind: 'finish' | 'abort'; upload: number };

interface SentError {
  name: string;
  message: string;
  missingUrl?: string;
}

export type Reply = { id: number; value: unknown } | { id: number; error: SentError };

const ERROR_CLASSES: Record<string, new (message: string) => Error> = {
  ArgumentError,
  InputError,
  LimitError,
  OutputError,
  ThrottledError,
  TransientError,
};

export function sendable(error: unknown): SentError {
  const name = error instanceof Error ? error.name : 'Error';
  return { name, message: messageOf(error), missingUrl: error instanceof NotFoundError ? error.url : undefined };
}

export function revived({ name, message, missingUrl }: SentError): Error {
  if (missingUrl !== undefined) return new NotFoundError(missingUrl);
  return Object.assign(new (ERROR_CLASSES[name] ?? Error)(message), { name });
}
