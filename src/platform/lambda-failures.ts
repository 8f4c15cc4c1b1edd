import { FanfoldError } from '../errors.ts';
import type { TaskFailure } from '../plan/messages.ts';
import { crashed, failureOf, outOfMemory, timedOut } from '../worker/failures.ts';
import { type AwsError, accessError } from './lambda-access.ts';

/** The task function, as it is deployed. */
export interface TaskFunction {
  name: string;
  memoryMb: number;
  diskMb: number;
  timeoutSeconds: number;
}

/** The function did not start, and will once others have ended or it has woken. */
const BACK_PRESSURE = new Set([
  'TooManyRequestsException',
  'EC2ThrottledException',
  'ENILimitReachedException',
  'SubnetIPAddressLimitReachedException',
  'ResourceNotReadyException',
  'ResourceConflictException',
  'EMFILE',
]);

/** Faults of the stack or the caller that have no 4xx status to show for it. */
const MISCONFIGURED = /^(CredentialsProviderError|EC2AccessDenied|KMS|Invalid(Subnet|SecurityGroup|ZipFile|Runtime))/;

/** For an invoke that threw. Throws in turn where no task could ever run. */
export function failureOfRequest(error: AwsError, task: TaskFunction): TaskFailure {
  if (error instanceof FanfoldError) return failureOf(error);
  const { httpStatusCode: status = 0, clockSkewCorrected } = error.$metadata ?? {};
  if (status === 429 || clockSkewCorrected || BACK_PRESSURE.has(error.code ?? error.name)) {
    return { kind: 'throttled', name: error.name, message: error.message, retryable: true };
  }
  if (error.name === 'ResourceNotFoundException') {
    throw new FanfoldError(`The function ${task.name} does not exist. Run \`fanfold deploy\``, { cause: error });
  }
  const isRefusal = status >= 400 && status < 500 && status !== 408;
  if (isRefusal || MISCONFIGURED.test(error.name)) throw accessError(`invoke ${task.name}`, error);
  return crashed(`The request to ${task.name} failed: ${error.message || error.code}`);
}

function parseErrorDocument(payload: string): { errorType?: string; errorMessage?: string } {
  try {
    return { ...JSON.parse(payload) };
  } catch {
    return { errorMessage: payload };
  }
}

/** For an answer of HTTP 200 with `FunctionError`. */
export function failureOfFunction(payload: string, task: TaskFunction): TaskFailure {
  const { errorType = 'Error', errorMessage = '' } = parseErrorDocument(payload);
  if (errorType === 'Sandbox.Timedout' || errorMessage.includes('Task timed out after')) {
    return timedOut(task.timeoutSeconds);
  }
  if (errorType === 'Runtime.OutOfMemory') return outOfMemory(task.memoryMb);
  if (errorType === 'Runtime.ExitError') {
    return crashed(
      `The task's process died (${errorMessage}). That is often a lack of memory: it may use ${task.memoryMb} MB. ` +
        'Use more partitions, or raise `fanfold deploy --memory`.',
    );
  }
  if (errorType === 'ThrottledError')
    return { kind: 'throttled', name: errorType, message: errorMessage, retryable: true };
  const retryable = errorType !== 'Function.ResponseSizeTooLarge';
  return { kind: 'error', name: errorType, message: `The task function failed: ${errorMessage}`, retryable };
}
