import { FanfoldError, InputError, messageOf, OutputError } from '../../errors.ts';
import { splitUrl } from '../url.ts';

export type Access = 'read' | 'write';

interface SdkError {
  name?: string;
  $metadata?: { httpStatusCode?: number };
}

const THROTTLES = ['SlowDown', 'Throttling', 'ThrottlingException', 'RequestLimitExceeded'];
const PASSING = ['InternalError', 'RequestTimeout', 'IncompleteBody', 'ConditionalRequestConflict', 'OperationAborted'];
const BAD_CREDENTIALS = ['InvalidAccessKeyId', 'SignatureDoesNotMatch', 'ExpiredToken', 'InvalidToken'];

/** What S3 answered, also when the error has since been put in the user's words. */
interface Refusal {
  status: number | undefined;
  code: string;
}

export function refusalOf(error: unknown): Refusal {
  const fault = (error instanceof FanfoldError ? error.cause : error) as SdkError | undefined;
  return { status: fault?.$metadata?.httpStatusCode, code: fault?.name ?? '' };
}

export function isMissingKey(error: unknown): boolean {
  const { status, code } = refusalOf(error);
  return status === 404 && code !== 'NoSuchBucket';
}

export function kindOfFault(error: unknown): 'throttle' | 'passing' | 'final' {
  const { status, code } = refusalOf(error);
  if (THROTTLES.includes(code) || status === 503 || status === 429) return 'throttle';
  if (PASSING.includes(code)) return 'passing';
  if (error instanceof FanfoldError || setupAdvice(error)) return 'final';
  // No status, or a good one, means that the connection broke or timed out.
  return status === undefined || status < 300 || (status >= 500 && status !== 501) ? 'passing' : 'final';
}

export function explain(error: unknown, access: Access, url: string): FanfoldError {
  if (error instanceof FanfoldError) return error;
  const message = `Cannot ${access} ${url}: ${setupAdvice(error) ?? reasonOf(error, access, url)}`;
  return new (access === 'read' ? InputError : OutputError)(message, { cause: error });
}

export function describeFault(error: unknown): string {
  const { status, code } = refusalOf(error);
  const detail = messageOf(error).split('\n')[0] || (error as NodeJS.ErrnoException).code;
  return status === undefined || status < 300 ? `${detail}` : `S3 answered ${status} ${code}: ${detail}`;
}

function setupAdvice(error: unknown): string | undefined {
  if (refusalOf(error).code === 'CredentialsProviderError') {
    return `no AWS credentials were found. Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY (${messageOf(error)})`;
  }
  return messageOf(error).includes('Region is missing') ? 'no AWS region is set. Set AWS_REGION' : undefined;
}

function reasonOf(error: unknown, access: Access, url: string): string {
  const { status, code } = refusalOf(error);
  const { root } = splitUrl(url);
  if (code === 'NoSuchBucket') return `the bucket ${root} does not exist`;
  if (BAD_CREDENTIALS.includes(code)) return `AWS rejects the credentials (${code}). Renew them, or check AWS_PROFILE`;
  if (status !== 403 || code === 'InvalidObjectState' || code === 'RequestTimeTooSkewed') return describeFault(error);
  return `access is denied. For jobs on Lambda, grant it with \`fanfold deploy --${access} ${root}/PREFIX\`; otherwise check the permissions of your AWS credentials`;
}
