import { tmpdir } from 'node:os';
import type { Context } from 'aws-lambda';
import type { Envelope } from '../src/platform/lambda-envelope.ts';
import { taskServer } from '../src/platform/lambda-task.ts';

// The code's own directory is read-only, and shipped files are found by relative paths.
process.chdir(tmpdir());
const serve = taskServer(Number(process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE));

export function handler(envelope: Envelope, context: Context): Promise<Envelope> {
  return serve(envelope, Date.now() + context.getRemainingTimeInMillis());
}
