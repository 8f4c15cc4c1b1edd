import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { LambdaClient } from '@aws-sdk/client-lambda';
import { SignatureV4 } from '@smithy/signature-v4';
import { FanfoldError, UsageError } from '../errors.ts';
import { accessError, asking, SHORT_REQUESTS } from '../platform/lambda-access.ts';

const PAUSES_MS = [250, 500, 1000, 2000, 4000, 8000, 15_000, 30_000, 30_000, 30_000];
/** A throttle is outwaited for two minutes. Any other fault gets fewer tries, since it seldom passes. */
const FAULTS_ALLOWED = 3;

interface Post {
  url: string;
  region: string;
  body: unknown;
}

interface Answer {
  status: number;
  body: string;
}

async function sign({ url, region, body }: Post, { credentials, sha256 }: LambdaClient['config']) {
  const target = new URL(url);
  // An emulator's function URL has a host name that need not resolve, so it goes as a header only.
  const { protocol, hostname, port } = new URL(process.env.AWS_ENDPOINT_URL || url);
  return new SignatureV4({ service: 'lambda', region, credentials, sha256 }).sign({
    method: 'POST',
    protocol,
    hostname,
    port: Number(port) || undefined,
    path: target.pathname,
    headers: { host: target.host, 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
}

async function sendOnce(post: Post, { config }: LambdaClient): Promise<Answer> {
  const request = await asking('sign the request', sign(post, config));
  const abortSignal = AbortSignal.timeout(SHORT_REQUESTS.socketTimeout);
  const { response } = await config.requestHandler.handle(request, { abortSignal });
  return { status: response.statusCode, body: await text(response.body) };
}

function reasonIn(body: string): string {
  try {
    const parsed = JSON.parse(body);
    return parsed.error?.message ?? parsed.Message ?? body;
  } catch {
    return body;
  }
}

function refusal({ status, body }: Answer, url: string): FanfoldError {
  const reason = reasonIn(body);
  if (status === 400 || status === 413) return new UsageError(reason);
  const remedies: Record<number, string> = {
    403: "You need lambda:InvokeFunctionUrl and lambda:InvokeFunction on the coordinator, which the stack's caller policy gives.",
    429: "Other work holds all of the account's Lambda concurrency. Try again later, or have the quota raised.",
    502: 'The coordinator failed; its log in CloudWatch says why.',
  };
  return new FanfoldError(`${url} answered ${status}: ${reason}${status in remedies ? `\n${remedies[status]}` : ''}`);
}

/** Posts JSON to a function URL with the user's credentials, and gives the JSON that comes back. A repeat must be safe. */
export async function signedPost<Reply>(post: Post, pausesMs = PAUSES_MS): Promise<Reply> {
  const lambda = new LambdaClient({ region: post.region, requestHandler: SHORT_REQUESTS });
  try {
    for (let tried = 0, faults = 0; ; tried++) {
      const isLast = tried === pausesMs.length;
      const answer = await sendOnce(post, lambda).catch((error) => {
        if (error instanceof FanfoldError || isLast || ++faults > FAULTS_ALLOWED)
          throw accessError(`reach ${post.url}`, error);
      });
      if (answer && answer.status < 300) return JSON.parse(answer.body);
      const mayPass = !answer || answer.status === 429 || (answer.status >= 500 && ++faults <= FAULTS_ALLOWED);
      if (answer && (isLast || !mayPass)) throw refusal(answer, post.url);
      await sleep(pausesMs[tried]);
    }
  } finally {
    lambda.destroy();
  }
}
