import type { LambdaFunctionURLEvent } from 'aws-lambda';
import { FanfoldError, TransientError, UsageError } from '../../errors.ts';
import { JobStateError, UnknownJobError } from '../../job/client.ts';
import { UnpublishedJobError } from '../published.ts';
import { type ApiResponse, json, RequestError } from './http.ts';
import { ROUTES, type Service } from './routes.ts';

function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new RequestError(400, `The path has a malformed escape in "${segment}".`);
  }
}

function findRoute(method: string, path: string) {
  for (const [template, handlers] of Object.entries(ROUTES)) {
    const match = new RegExp(`^${template.replace('{id}', '([^/]+)')}/?$`).exec(path);
    if (!match) continue;
    if (Object.hasOwn(handlers, method)) return { handle: handlers[method], id: decodeSegment(match[1] ?? '') };
    const allow = Object.keys(handlers).join(', ');
    throw new RequestError(405, `${template} takes ${allow}, not ${method}.`, { allow });
  }
  throw new RequestError(404, `There is nothing at ${path}. The paths are ${Object.keys(ROUTES).join(', ')}.`);
}

function statusOf(error: unknown): number {
  if (error instanceof RequestError) return error.status;
  if (error instanceof UsageError) return 400;
  if (error instanceof UnknownJobError || error instanceof UnpublishedJobError) return 404;
  if (error instanceof JobStateError) return 409;
  return error instanceof TransientError ? 503 : 500;
}

function refusal(error: unknown): ApiResponse {
  const status = statusOf(error);
  if (status >= 500) console.error(error);
  const { name, message } =
    error instanceof FanfoldError
      ? error
      : { name: 'InternalError', message: "See the coordinator's log in CloudWatch." };
  return json(status, { error: { name, message } }, error instanceof RequestError ? error.headers : {});
}

/** Never rejects: all that a caller would see of that is a bare 502. */
export async function answer(event: LambdaFunctionURLEvent, service: Service): Promise<ApiResponse> {
  try {
    const { handle, id } = findRoute(event.requestContext.http.method, event.rawPath);
    const body = Buffer.from(event.body ?? '', event.isBase64Encoded ? 'base64' : 'utf8');
    return await handle(
      { id, query: new URLSearchParams(event.rawQueryString), headers: event.headers, body },
      service,
    );
  } catch (error) {
    return refusal(error);
  }
}
