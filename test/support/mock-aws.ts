import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';

type SeenRequest = IncomingMessage & { body: string };

/** Stands for AWS until the current test ends. Gives the list to which it adds each request. */
export async function mockAws(respond: (response: ServerResponse, request: SeenRequest) => unknown) {
  const requests: SeenRequest[] = [];
  const server = createServer(async (incoming, response) => {
    const request = Object.assign(incoming, { body: await text(incoming) });
    requests.push(request);
    await respond(response, request);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  vi.stubEnv('AWS_ENDPOINT_URL', `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    server.close().closeAllConnections();
  });
  return requests;
}
