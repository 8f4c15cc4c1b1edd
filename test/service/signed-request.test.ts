import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { UsageError } from '../../src/errors.ts';
import { signedPost } from '../../src/service/signed-request.ts';
import { mockAws } from '../support/mock-aws.ts';

const HOST = 'abc.lambda-url.eu-west-1.localhost';
const post = () => signedPost({ url: `http://${HOST}/jobs`, region: 'eu-west-1', body: { job: 'é' } }, [1, 1, 1, 1, 1]);

test("signs as curl does, for the function URL's host and the service lambda", async () => {
  const requests = await mockAws((response) => response.end('{"id":"1"}'));
  expect(await post()).toEqual({ id: '1' });
  const [{ headers, body }] = requests;
  const signed = /SignedHeaders=([^,]+)/.exec(headers.authorization)[1].split(';');
  const copied = signed.flatMap((name) => ['-H', `${name}: ${headers[name]}`]);
  const signing = ['--aws-sigv4', 'aws:amz:eu-west-1:lambda', '--user', 'test:test', '--noproxy', '*'];
  await promisify(execFile)('curl', [...signing, ...copied, '-d', body, `${process.env.AWS_ENDPOINT_URL}/jobs`]);
  expect(headers.host).toBe(HOST);
  expect(headers.authorization).toBe(requests[1].headers.authorization);
});

test('outwaits throttles, resets and a bare 502', async () => {
  const statuses = [429, 'reset', 502, 429, 202];
  const requests = await mockAws((response) => {
    const status = statuses.shift();
    return status === 'reset' ? response.destroy() : response.writeHead(status).end('{"id":"1"}');
  });
  expect(await post()).toEqual({ id: '1' });
  expect(requests).toHaveLength(5);
});

test.each([
  [403, '{"Message":"Forbidden"}', /Forbidden\nYou need lambda:InvokeFunctionUrl and lambda:InvokeFunction/, 1],
  [400, '{"error":{"message":"bad args"}}', UsageError, 1],
  [502, 'Internal Server Error', /502: Internal Server Error\n.*CloudWatch/, 4],
  [429, '{"Message":"Rate Exceeded."}', /concurrency/, 6],
])('says what to do about a lasting %d', async (status, body, expected, tries) => {
  const requests = await mockAws((response) => response.writeHead(status).end(body));
  await expect(post()).rejects.toThrow(expected);
  expect(requests).toHaveLength(tries);
});
