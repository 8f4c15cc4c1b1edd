import { FanfoldError } from '../../errors.ts';

export interface ApiRequest {
  /** The path's `{id}`, decoded. */
  id: string;
  query: URLSearchParams;
  /** By their names in lower case. */
  headers: Record<string, string | undefined>;
  body: Buffer;
}

export interface ApiResponse {
  statusCode: number;
  headers: Record<string, string>;
  body: string;
}

/** A request that cannot be served as it is. */
export class RequestError extends FanfoldError {
  override name = 'RequestError';

  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

export function jsonText(statusCode: number, json: string, headers: Record<string, string> = {}): ApiResponse {
  return { statusCode, headers: { 'content-type': 'application/json', ...headers }, body: `${json}\n` };
}

export function json(statusCode: number, value: unknown, headers?: Record<string, string>): ApiResponse {
  return jsonText(statusCode, JSON.stringify(value), headers);
}
