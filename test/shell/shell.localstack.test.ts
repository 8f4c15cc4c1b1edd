import { expect, test } from 'vitest';
import { fanfold } from '../support/cli.ts';
import { useSharedStack } from '../support/localstack.ts';

test('with --on lambda, tasks run there and close over earlier lines', async () => {
  await useSharedStack();
  const input = `const k = 2
    const pairs = sc.range(0, 10, 1, 2).map((n) => [n % k, n])
    pairs.reduceByKey((a, b) => a + b).sortByKey().collect()
    pairs.map(() => 'AWS_LAMBDA_FUNCTION_NAME' in process.env).first()`;
  const { status, stdout, stderr } = await fanfold(['shell', '--on', 'lambda', '--quiet'], { input });
  expect({ status, stdout }, stderr).toEqual({ status: 0, stdout: '[ [ 0, 20 ], [ 1, 25 ] ]\ntrue\n' });
}, 600_000);
