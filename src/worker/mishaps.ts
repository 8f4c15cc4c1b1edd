import { FanfoldError } from '../errors.ts';
import { describeValue } from '../record/describe.ts';

/** The user's code gave a promise that nothing is left to settle. */
class NeverSettledError extends FanfoldError {
  override name = 'NeverSettledError';
  override readonly retryable = true;
}

/** The user's code called `process.exit`. */
class ExitError extends FanfoldError {
  override name = 'ExitError';
  override readonly retryable = true;
}

/** The user's code threw something that is no `Error`. */
class ThrownValueError extends FanfoldError {
  override name = 'ThrownValueError';
  override readonly retryable = true;
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new ThrownValueError(`${describeValue(thrown)} was thrown`);
}

/**
 * Reports the ways in which the user's code can end this thread without returning or throwing to its caller.
 * A stuck promise is noticed only while nothing else, a port included, keeps the thread alive.
 * Nothing runs after `reportAtOnce`.
 */
export function watchForMishaps(
  subject: 'task' | 'driver',
  report: (error: Error) => void,
  reportAtOnce = report,
): void {
  process.on('uncaughtException', (thrown) => report(asError(thrown)));
  process.on('unhandledRejection', (thrown) => report(asError(thrown)));
  process.on('beforeExit', () => {
    report(new NeverSettledError(`The ${subject} awaits a promise that nothing is left to resolve or reject.`));
  });
  process.on('exit', (code) => {
    reportAtOnce(
      new ExitError(`The ${subject} called process.exit(${code}). Return a value or throw an error instead.`),
    );
  });
}
