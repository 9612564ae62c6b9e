// A tap passes requests on and records them, so that a check can compare agac's results with what was sent.

import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { LOOPBACK } from './processes.mjs';

function jsonOrNothing(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Gives the JSON of a reply, or of each event of a stream. */
function partsOf(text, isStream) {
  const texts = isStream ? [...text.matchAll(/^data: ?(.*)$/gm)].map((match) => match[1]) : [text];
  return texts.map(jsonOrNothing).filter(Boolean);
}

/**
 * `beforeRequest` is given the exchanges so far, and may delay the next one. `fieldsFor` is given a request's JSON, and
 * may return fields to add to it.
 */
export async function startTap(target, { beforeRequest, fieldsFor } = {}) {
  const exchanges = [];

  async function pass(request, response) {
    const received = await buffer(request);
    const fields = fieldsFor?.(jsonOrNothing(received));
    const sent = fields ? Buffer.from(JSON.stringify({ ...JSON.parse(received), ...fields })) : received;
    await beforeRequest?.(exchanges);
    const { method, url: path } = request;
    const headers = fields ? { ...request.headers, 'content-length': sent.length } : request.headers;
    const [reply] = await once(forward(target + path, { method, headers, agent: false }).end(sent), 'response');
    const chunks = [];
    response.writeHead(reply.statusCode, reply.headers);
    const isStream = /event-stream/.test(reply.headers['content-type']);
    const exchange = { path, headers, request: jsonOrNothing(sent), status: reply.statusCode, isStream };
    exchanges.push(exchange);
    try {
      for await (const chunk of reply) {
        chunks.push(chunk);
        response.write(chunk);
      }
    } finally {
      exchange.text = Buffer.concat(chunks).toString();
      exchange.parts = partsOf(exchange.text, isStream);
    }
    response.end();
  }

  // A server that is down, or that breaks a reply off, looks the same through the tap.
  const server = createServer((request, response) => pass(request, response).catch(() => response.destroy()));
  await once(server.listen(0, LOOPBACK), 'listening');
  return {
    url: `http://${LOOPBACK}:${server.address().port}`,
    exchanges,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
