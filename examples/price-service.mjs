// A slow service for fan-out.ts to call: node examples/price-service.mjs [port]
import { createServer } from 'node:http';
import { setTimeout } from 'node:timers/promises';

const server = createServer(async (request, response) => {
  const id = Number(/^\/products\/(\d+)$/.exec(request.url)?.[1]);
  await setTimeout(50);
  const isSold = id % 10 > 0;
  response.writeHead(isSold ? 200 : 404, { 'content-type': 'application/json' });
  response.end(JSON.stringify(isSold ? { id, cents: 25 * id } : { error: 'no such product' }));
});

server.listen(Number(process.argv[2] ?? 8080), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}`);
});
