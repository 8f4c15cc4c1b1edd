/** A failure whose message is written for the user: it is shown as it is, without a stack. */
export class FanfoldError extends Error {
  override name = 'FanfoldError';
  /** Whether another attempt at the same task could end differently. */
  readonly retryable: boolean = false;
}

/** A command was called wrongly. */
export class UsageError extends FanfoldError {
  override name = 'UsageError';
}

/** An operator got an argument or a record that it cannot work with. */
export class ArgumentError extends FanfoldError {
  override name = 'ArgumentError';
}

/** A captured value or a record cannot be copied faithfully to another process. */
export class CannotTravelError extends FanfoldError {
  override name = 'CannotTravelError';
}

/** An input is missing, malformed, or changed while the job ran. */
export class InputError extends FanfoldError {
  override name = 'InputError';
}

/** An output cannot be written where or how it was asked. */
export class OutputError extends FanfoldError {
  override name = 'OutputError';
}

/** Memory, disk or a stated size limit ran out. */
export class LimitError extends FanfoldError {
  override name = 'LimitError';
}

/** A server or a child process failed in a way that may pass. */
export class TransientError extends FanfoldError {
  override name = 'TransientError';
  override readonly retryable = true;
}

/** A server still asks to slow down after being given time. It costs a task no attempt. */
export class ThrottledError extends TransientError {
  override name = 'ThrottledError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
