import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { fanfold, scratchProject } from '../support/cli.ts';
import { mockAws } from '../support/mock-aws.ts';

const RUN = ['run', '--on', 'lambda', 'job.ts'];
const NO_PROFILE = { AWS_CONFIG_FILE: '/dev/null', AWS_SHARED_CREDENTIALS_FILE: '/dev/null' };
const OTHER_SOURCES = Object.keys(process.env).filter((name) =>
  /^AWS_(CONTAINER|WEB_IDENTITY|DEFAULT_REGION)/.test(name),
);

async function failure(args, env = {}) {
  const cwd = scratchProject({ 'job.ts': 'export default () => 1;' });
  const unset = Object.fromEntries(OTHER_SOURCES.map((name) => [name, undefined]));
  const { status, stdout, stderr } = await fanfold(args, { cwd, env: { ...NO_PROFILE, ...unset, ...env } });
  expect(stdout).toBe('');
  expect(stderr).not.toMatch(/^\s+at |Warning/m);
  return `${status} ${stderr}`;
}

function answerWith(status, code, message) {
  const body = `<ErrorResponse><Error><Code>${code}</Code><Message>${message}</Message></Error></ErrorResponse>`;
  return mockAws((response) => response.writeHead(status).end(body));
}

test.each([[RUN], [['remove']], [['publish', 'job.ts', '--name', 'a']]])(
  '%j without a stack says to deploy',
  async (args) => {
    await answerWith(400, 'ValidationError', 'Stack with id fanfold-big does not exist');
    expect(await failure([...args, '--stage', 'big'])).toMatch(
      /^1 .*no stack fanfold-big in us-east-1.*`fanfold deploy --stage big --region us-east-1`/,
    );
  },
);

test.each([[RUN], [['deploy']]])('%j without credentials says how to give them', async (args) => {
  const requests = await mockAws((response) => response.end());
  const env = { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined };
  expect(await failure(args, env)).toMatch(/^1 .*No AWS credentials were found. Run `aws configure`/s);
  expect(requests).toEqual([]);
});

test('without a region says how to give one', async () => {
  await mockAws((response) => response.end());
  expect(await failure(RUN, { AWS_REGION: undefined })).toMatch(/^1 .*Pass --region, or set AWS_REGION/s);
});

test('with expired credentials says to renew them', async () => {
  await answerWith(403, 'ExpiredToken', 'The security token included in the request is expired');
  expect(await failure(RUN)).toMatch(/^1 .*Renew/s);
});

test('with LocalStack down says to start it', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  await once(server.close(), 'close');
  expect(await failure(RUN, { AWS_ENDPOINT_URL: endpoint })).toContain(
    `Nothing answers at ${endpoint}. Start LocalStack`,
  );
});

test.each([[['--memory', '64']], [['--stage', 'a/b']], [['--region', 'Ireland']], [['--read', 'logs']]])(
  'deploy %j is wrong usage',
  async (flags) => {
    await answerWith(400, 'ValidationError', 'Stack with id fanfold-dev does not exist');
    expect(await failure(['deploy', ...flags])).toMatch(new RegExp(`^2 .*${flags[1]}`));
  },
);
