// Lambda's Node runtime in small: one line of JSON in for each invocation, and `ok …` or `error …` out.
import { existsSync } from 'node:fs';
import { Socket } from 'node:net';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const channel = new Socket({ fd: Number(process.argv[2]), readable: true, writable: true });

function runtimeError(name, message) {
  return Object.assign(new Error(message), { name });
}

async function loadHandler() {
  const [, file, name] = /^(.*)\.([^.]+)$/.exec(process.env._HANDLER);
  const path = ['.js', '.mjs', '.cjs'].map((extension) => resolve(file + extension)).find(existsSync);
  if (!path) throw runtimeError('Runtime.ImportModuleError', `Error: Cannot find module '${file}'`);
  const module = await import(pathToFileURL(path));
  const handler = module[name] ?? module.default?.[name];
  if (typeof handler !== 'function') {
    throw runtimeError('Runtime.HandlerNotFound', `${process.env._HANDLER} is undefined or not exported`);
  }
  if (handler.length > 2) {
    throw runtimeError('Runtime.CallbackHandlerDeprecated', 'Callback-based function handlers are not supported');
  }
  return handler;
}

function contextOf({ requestId, functionArn, deadline }) {
  return {
    awsRequestId: requestId,
    invokedFunctionArn: functionArn,
    functionName: process.env.AWS_LAMBDA_FUNCTION_NAME,
    functionVersion: process.env.AWS_LAMBDA_FUNCTION_VERSION,
    memoryLimitInMB: process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE,
    logGroupName: process.env.AWS_LAMBDA_LOG_GROUP_NAME,
    logStreamName: process.env.AWS_LAMBDA_LOG_STREAM_NAME,
    getRemainingTimeInMillis: () => Math.max(0, Math.floor(deadline - Date.now())),
  };
}

let handler;
for await (const line of createInterface({ input: channel })) {
  const invocation = JSON.parse(line);
  try {
    handler ??= await loadHandler();
    const answer = await handler(JSON.parse(invocation.event || '{}'), contextOf(invocation));
    channel.write(`ok ${JSON.stringify(answer) ?? 'null'}\n`);
  } catch (error) {
    console.error(error);
    const { name = typeof error, message = String(error), stack = '' } = error ?? {};
    channel.write(`error ${JSON.stringify({ errorType: name, errorMessage: message, trace: stack.split('\n') })}\n`);
  }
}
process.exit();
