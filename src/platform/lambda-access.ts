import { FanfoldError, messageOf } from '../errors.ts';

/** What an error of the AWS SDK may carry. */
export interface AwsError extends Error {
  code?: string;
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
}

const REFUSED_CREDENTIALS = /^(ExpiredToken|InvalidClientTokenId|UnrecognizedClient|InvalidSignature|SignatureDoes)/;
const UNREACHABLE = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'EHOSTUNREACH', 'ENETUNREACH'];

/** The SDK has no timeout of its own. */
export const SHORT_REQUESTS = { connectionTimeout: 10_000, socketTimeout: 30_000 };

function remedyFor(error: AwsError): string | undefined {
  if (error.name === 'CredentialsProviderError' || error.name === 'TokenProviderError') {
    return (
      'No AWS credentials were found. Run `aws configure` or `aws sso login`, or set AWS_PROFILE, or ' +
      'AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY (LocalStack takes any values)'
    );
  }
  if (error.message === 'Region is missing') return 'No AWS region is set. Pass --region, or set AWS_REGION';
  if (REFUSED_CREDENTIALS.test(error.name)) return 'AWS refused your credentials. Renew or correct them';
  if (error.name.startsWith('AccessDenied'))
    return 'An AWS permission is missing; docs/deploying.md lists those needed';
  if (error.name !== 'TimeoutError' && !UNREACHABLE.includes(error.code ?? '')) return undefined;
  const endpoint = process.env.AWS_ENDPOINT_URL;
  return endpoint
    ? `Nothing answers at ${endpoint}. Start LocalStack (\`npm run localstack\`), or unset AWS_ENDPOINT_URL to use AWS`
    : 'AWS cannot be reached. Check the network and the name of the region';
}

/** Says what could not be done and, for the usual causes, what to do about it. */
export function accessError(doing: string, error: unknown): FanfoldError {
  if (error instanceof FanfoldError) return error;
  const remedy = error instanceof Error ? remedyFor(error) : undefined;
  const reason = messageOf(error) || (error as AwsError).code;
  return new FanfoldError(`Cannot ${doing}: ${reason}${remedy ? `\n${remedy}.` : ''}`, { cause: error });
}

/** Awaits a request to AWS, and words its failure for the user. */
export function asking<T>(doing: string, request: Promise<T>): Promise<T> {
  return request.catch((error) => {
    throw accessError(doing, error);
  });
}
