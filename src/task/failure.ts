import type { Receiver } from '../closure/shipping.ts';
import { FanfoldError, ThrottledError } from '../errors.ts';
import type { TaskFailure } from '../plan/messages.ts';
import { describeValue } from '../record/describe.ts';
import { LostBlockError } from '../shuffle/fetch.ts';

const LONGEST_MESSAGE = 16 * 1024;

/** What a task reports of something thrown in it. The user's own errors are worth another attempt. */
export function failureOf(error: unknown, receiver: Receiver): TaskFailure {
  if (!(error instanceof Error)) {
    return {
      kind: 'error',
      name: 'Error',
      message: typeof error === 'string' ? error : describeValue(error),
      retryable: true,
    };
  }
  const isOurs = error instanceof FanfoldError;
  const cause = !isOurs && error.cause instanceof Error ? ` (caused by ${error.cause})` : '';
  return {
    kind: error instanceof LostBlockError ? 'lost-block' : error instanceof ThrottledError ? 'throttled' : 'error',
    name: String(error.name),
    message: `${error.message}${cause}`.slice(0, LONGEST_MESSAGE),
    retryable: isOurs ? error.retryable : true,
    site: receiver.locate(error),
    lostUrl: error instanceof LostBlockError ? error.url : undefined,
  };
}
