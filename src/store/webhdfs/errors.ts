import { FanfoldError, TransientError } from '../../errors.ts';

/** HDFS refused a request. */
export class HdfsError extends FanfoldError {
  override name = 'HdfsError';
  override readonly retryable: boolean;

  constructor(
    /** Completes "Cannot …". */
    doing: string,
    readonly reason: string,
    /** The short name of the server's Java exception, if it gave one. */
    readonly exception?: string,
  ) {
    super(`Cannot ${doing}: ${reason}${exception ? ` (${exception})` : ''}`);
    // HDFS has no finer name for a broken write pipeline or a lack of live DataNodes.
    this.retryable = exception === 'IOException';
  }
}

/**
 * `down` and `standby`: another NameNode may do better. `recovering`: this one asks to be given time.
 * `faulty`: the active NameNode answered, and the trouble lies behind it.
 */
type Trouble = 'down' | 'standby' | 'recovering' | 'faulty';

/** A NameNode or DataNode cannot be reached, or cannot serve just now. */
export class HdfsUnavailableError extends TransientError {
  override name = 'HdfsUnavailableError';

  constructor(
    message: string,
    readonly trouble: Trouble = 'faulty',
  ) {
    super(message);
  }
}

export function isRefusal(error: unknown, ...exceptions: string[]): error is HdfsError {
  return error instanceof HdfsError && exceptions.includes(error.exception ?? '');
}

/** A path that leads through a file is missing too, which HDFS reports to ordinary users as a lack of permission. */
export function isMissing(error: unknown): boolean {
  return (
    isRefusal(error, 'FileNotFoundException', 'ParentNotDirectoryException') ||
    (isRefusal(error, 'AccessControlException') && error.reason.includes('is not a directory'))
  );
}
