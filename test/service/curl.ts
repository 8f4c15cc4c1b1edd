import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { vi } from 'vitest';
import type { Stack } from '../support/localstack.ts';
import { expectDescribed } from '../support/openapi.ts';

/** Calls the HTTP API as a user without Fanfold would. Unless Lambda throttled it, the answer must be as described. */
export async function curl(stack: Stack, method: string, target: string, body?: unknown, ...flags: string[]) {
  const signing = ['--aws-sigv4', `aws:amz:${stack.region}:lambda`, '--user', 'test:test'];
  const loopback = ['--noproxy', '*', '--connect-to', '::127.0.0.1:'];
  const data = body === undefined ? [] : ['-d', JSON.stringify(body)];
  const args = ['-sS', '-X', method, '-w', '%{http_code}', ...signing, ...loopback, ...data, ...flags];
  const { stdout } = await promisify(execFile)('curl', [...args, stack.url + target], { maxBuffer: 2 ** 24 });
  const [status, json] = [Number(stdout.slice(-3)), JSON.parse(stdout.slice(0, -3))];
  if (status !== 429) expectDescribed(method, target, status, json);
  return { status, json };
}

/** Asks for the job until it is as wanted, or has ended otherwise. */
export function jobWhen(stack: Stack, id: string, isWanted = (_job) => false) {
  const look = async () => {
    const { status, json } = await curl(stack, 'GET', `/jobs/${id}`);
    return status === 200 && (isWanted(json) || !['starting', 'running'].includes(json.state)) && json;
  };
  return vi.waitUntil(look, { timeout: 150_000, interval: 500 });
}

export async function eventsOf(stack: Stack, id: string, from = 0) {
  const { events, more, next } = (await curl(stack, 'GET', `/jobs/${id}/events?from=${from}`)).json;
  return more ? [...events, ...(await eventsOf(stack, id, next))] : events;
}
