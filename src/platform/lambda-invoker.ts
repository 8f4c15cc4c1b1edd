import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import type { TaskReply, TaskRequest } from '../plan/messages.ts';
import type { Invoker } from '../schedule/invoker.ts';
import type { Store } from '../store/store.ts';
import { crashed, replyFor } from '../worker/failures.ts';
import { type AwsError, SHORT_REQUESTS } from './lambda-access.ts';
import { seal, unseal } from './lambda-envelope.ts';
import { failureOfFunction, failureOfRequest, type TaskFunction } from './lambda-failures.ts';

/** Beyond the function's timeout, for its start and for the way there and back. */
const GRACE_MS = 30_000;
/** A task says nothing until it ends, and NAT drops a connection that is silent for 350 s. */
const KEEP_ALIVE_MS = 30_000;

interface LambdaInvokerOptions {
  task: TaskFunction;
  capacity: number;
  /** Carries the requests and replies that are too large for Lambda. */
  store: Store;
  region?: string;
  graceMs?: number;
}

/** Runs each attempt as one synchronous invoke of the task function. */
export class LambdaInvoker implements Invoker {
  readonly capacity: number;
  private readonly lambda: LambdaClient;

  constructor(private readonly options: LambdaInvokerOptions) {
    this.capacity = options.capacity;
    // The scheduler bounds the invokes. The SDK's own 50 sockets would queue the rest, and its retries would run a task twice.
    const agent = { maxSockets: Infinity, maxFreeSockets: this.capacity, keepAliveMsecs: KEEP_ALIVE_MS };
    this.lambda = new LambdaClient({
      region: options.region,
      maxAttempts: 1,
      requestHandler: {
        connectionTimeout: SHORT_REQUESTS.connectionTimeout,
        socketTimeout: 0,
        httpAgent: agent,
        httpsAgent: agent,
      },
    });
  }

  invoke(request: TaskRequest, signal: AbortSignal): Promise<TaskReply> {
    const { task, graceMs = GRACE_MS } = this.options;
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const startedAt = Date.now();
      const connection = new AbortController();
      const end = (settle: () => void) => {
        clearTimeout(timer);
        signal.removeEventListener('abort', onAbort);
        settle();
      };
      const onAbort = () => {
        end(() => reject(signal.reason));
        connection.abort();
      };
      const onSilence = () => {
        const failure = crashed(`${task.name} gave no answer, although its time is up.`);
        end(() => resolve(replyFor(failure, { billedMs: Date.now() - startedAt, coldStart: false })));
        connection.abort();
      };
      const timer = setTimeout(onSilence, task.timeoutSeconds * 1000 + graceMs);
      signal.addEventListener('abort', onAbort);
      this.exchange(request, connection.signal).then(
        (reply) => end(() => resolve(reply)),
        (error) => end(() => reject(error)),
      );
    });
  }

  close(): void {
    this.lambda.destroy();
  }

  private async exchange(request: TaskRequest, abortSignal: AbortSignal): Promise<TaskReply> {
    const { task, store } = this.options;
    const startedAt = Date.now();
    const usage = (hasRun: boolean) => ({ billedMs: hasRun ? Date.now() - startedAt : 0, coldStart: false });
    try {
      const envelope = await seal(request, store, `${request.output.url}.request`);
      const command = new InvokeCommand({ FunctionName: task.name, Payload: JSON.stringify(envelope) });
      const { FunctionError, Payload } = await this.lambda.send(command, { abortSignal });
      const answer = new TextDecoder().decode(Payload);
      if (FunctionError) return replyFor(failureOfFunction(answer, task), usage(true));
      return await unseal<TaskReply>(JSON.parse(answer), store);
    } catch (error) {
      const failure = failureOfRequest(error as AwsError, task);
      return replyFor(failure, usage(failure.kind !== 'throttled'));
    }
  }
}
