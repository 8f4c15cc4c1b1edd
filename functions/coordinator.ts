import { tmpdir } from 'node:os';
import type { Context, LambdaFunctionURLEvent } from 'aws-lambda';
import { coordinate } from '../src/job/coordinate.ts';
import type { Ticket } from '../src/job/platform.ts';
import { type LambdaStack, lambdaHome, lambdaPlatform } from '../src/platform/lambda.ts';
import { downloadLink } from '../src/service/api/download-link.ts';
import { answer } from '../src/service/api/function-url.ts';

// The code's own directory is read-only, and shipped files are found by relative paths.
process.chdir(tmpdir());

const { env } = process;
const stack: LambdaStack = {
  bucket: String(env.FANFOLD_BUCKET),
  coordinator: { name: String(env.AWS_LAMBDA_FUNCTION_NAME), memoryMb: Number(env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE) },
  task: {
    name: String(env.FANFOLD_TASK_FUNCTION),
    memoryMb: Number(env.FANFOLD_TASK_MEMORY_MB),
    diskMb: Number(env.FANFOLD_TASK_DISK_MB),
    timeoutSeconds: Number(env.FANFOLD_TASK_TIMEOUT_SECONDS),
  },
};
const service = { home: lambdaHome(stack), downloadLink };

export async function handler(event: LambdaFunctionURLEvent | Ticket, context: Context) {
  if ('requestContext' in event) return answer(event, service);
  const platform = await lambdaPlatform(stack, Date.now() + context.getRemainingTimeInMillis());
  return coordinate(platform, event).finally(platform.close);
}
