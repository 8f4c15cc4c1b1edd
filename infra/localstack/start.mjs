// `npm run localstack [-- --port N --concurrency N --record FILE]`: LocalStack in the foreground, without Docker.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { lambdaNode } from './install.mjs';
import { startLocalStack } from './server.mjs';

function nodeForFunctions() {
  try {
    return lambdaNode();
  } catch (error) {
    console.error(`Functions will run on Node ${process.version}, since Node 24 cannot be had: ${error.message}`);
    return process.execPath;
  }
}

try {
  const { values } = parseArgs({
    options: { port: { type: 'string', default: '4566' }, concurrency: { type: 'string' }, record: { type: 'string' } },
  });
  const options = {
    port: Number(values.port),
    node: nodeForFunctions(),
    output: 2,
    concurrency: values.concurrency,
    requestLog: values.record && resolve(values.record),
  };
  const { endpoint, exited, stop } = await startLocalStack(options);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, stop);
  console.log(`LocalStack is ready. In another terminal:
  export AWS_ENDPOINT_URL=${endpoint} AWS_REGION=us-east-1 AWS_ACCESS_KEY_ID=test AWS_SECRET_ACCESS_KEY=test`);
  const [status] = await exited;
  process.exitCode = status ?? 1;
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
