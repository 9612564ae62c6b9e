import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** A server on loopback that keeps what it is sent. `respond` gives a status, or nothing for 200. */
export async function startReceiver(respond = (_request): unknown => undefined) {
  const server = createServer(async (incoming, response) => {
    const bytes = await buffer(incoming);
    const request = { url: incoming.url, headers: incoming.headers, bytes, json: () => JSON.parse(String(bytes)) };
    receiver.requests.push(request);
    response.writeHead(Number((await receiver.respond(request)) ?? 200)).end('{}');
  });
  const up = (port = 0) => once(server.listen(port, '127.0.0.1'), 'listening');
  const down = () => {
    server.close();
    server.closeAllConnections();
  };
  await up();
  onTestFinished(down);
  const { port } = server.address() as { port: number };
  const receiver = { url: `http://127.0.0.1:${port}`, requests: [], respond, down, up: () => up(port) };
  return receiver;
}
