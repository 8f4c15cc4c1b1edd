import type { TaskRequest } from '../plan/messages.ts';
import { StoreRouter } from '../store/router.ts';
import { WorkerHost } from '../worker/host.ts';
import { type Envelope, seal, unseal } from './lambda-envelope.ts';

/** The task function's side of `LambdaInvoker`. Make one for each sandbox: it keeps a thread warm. */
export function taskServer(memoryMb: number): (envelope: Envelope, deadline: number) => Promise<Envelope> {
  const store = new StoreRouter();
  const host = new WorkerHost({ store, memoryMb });
  return async (envelope, deadline) => {
    const request = await unseal<TaskRequest>(envelope, store);
    return seal(await host.run(request, { deadline }), store, `${request.output.url}.reply`);
  };
}
