import {
  GetAccountSettingsCommand,
  GetFunctionConcurrencyCommand,
  InvokeCommand,
  LambdaClient,
} from '@aws-sdk/client-lambda';
import { messageOf } from '../errors.ts';
import type { JobHome, Platform } from '../job/platform.ts';
import { StoreRouter } from '../store/router.ts';
import { asking, SHORT_REQUESTS } from './lambda-access.ts';
import type { TaskFunction } from './lambda-failures.ts';
import { LambdaInvoker } from './lambda-invoker.ts';

/** A function has 1,024 file descriptors, and each running task takes one. The rest are for the stores and Node. */
const MOST_TASKS_AT_ONCE = 800;
/** Of the account's concurrency: this coordinator, the next, and one to answer status and cancel requests. */
const KEPT_FROM_TASKS = 3;
const DEFAULT_PARALLELISM = 8;

/** What a coordinator or a client needs to know of a deployed stack. */
export interface LambdaStack {
  region?: string;
  bucket: string;
  coordinator: { name: string; memoryMb: number };
  task: TaskFunction;
}

type Closable = { close(): Promise<void> };

async function withLambda<T>(region: string | undefined, use: (lambda: LambdaClient) => Promise<T>): Promise<T> {
  const lambda = new LambdaClient({ region, requestHandler: SHORT_REQUESTS, maxAttempts: 5 });
  return use(lambda).finally(() => lambda.destroy());
}

/** Jobs kept in the stack's bucket. Lambda queues an asynchronous invoke, so a launch gets through on a throttled account. */
export function lambdaHome({ region, bucket, coordinator }: LambdaStack): JobHome & Pick<Platform, 'store'> & Closable {
  const store = new StoreRouter({ region });
  return {
    store,
    root: `s3://${bucket}`,
    async launch(ticket) {
      const input = {
        FunctionName: coordinator.name,
        InvocationType: 'Event',
        Payload: JSON.stringify(ticket),
      } as const;
      const sent = withLambda(region, (lambda) => lambda.send(new InvokeCommand(input)));
      await asking(`start ${coordinator.name}`, sent);
    },
    close: () => store.close(),
  };
}

/** How many tasks may run at once. When Lambda will not say, its throttles teach the scheduler. */
export async function taskCapacity({ region, task }: Pick<LambdaStack, 'region' | 'task'>): Promise<number> {
  try {
    const [{ ReservedConcurrentExecutions: reserved }, { AccountLimit }] = await withLambda(region, (lambda) =>
      Promise.all([
        lambda.send(new GetFunctionConcurrencyCommand({ FunctionName: task.name })),
        lambda.send(new GetAccountSettingsCommand({})),
      ]),
    );
    const allowed = reserved ?? (AccountLimit?.UnreservedConcurrentExecutions ?? Infinity) - KEPT_FROM_TASKS;
    return Math.max(1, Math.min(MOST_TASKS_AT_ONCE, allowed));
  } catch (error) {
    console.error(`Cannot read the account's concurrency limit, so tasks may be throttled: ${messageOf(error)}`);
    return MOST_TASKS_AT_ONCE;
  }
}

/** Tasks on Lambda, for a coordinator that Lambda stops at `deadline` or, without one, for a driver on this machine. */
export async function lambdaPlatform(stack: LambdaStack, deadline?: number): Promise<Platform & Closable> {
  const { region, task, coordinator } = stack;
  const home = lambdaHome(stack);
  const invoker = new LambdaInvoker({ task, region, store: home.store, capacity: await taskCapacity(stack) });
  return {
    ...home,
    name: 'lambda',
    invoker,
    defaultParallelism: DEFAULT_PARALLELISM,
    coordinatorMemoryMb: deadline === undefined ? 0 : coordinator.memoryMb,
    taskMemoryMb: task.memoryMb,
    taskDiskMb: task.diskMb,
    taskTimeoutMs: task.timeoutSeconds * 1000,
    deadline,
    async close() {
      invoker.close();
      await home.close();
    },
  };
}
