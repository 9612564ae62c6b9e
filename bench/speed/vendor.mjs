// An OpenAI-style server in a process of its own. It does as little as it can, so that the client is what is measured.

import { hash } from 'node:crypto';
import { createServer } from 'node:http';

const meanMs = Number(process.argv[2]);
let latencySumMs = 0;

/** Most calls take from half to 1.3 times the mean. One in fifty takes six times as long. */
function latencyOf(digest) {
  const [share, luck] = [0, 4].map((at) => Number.parseInt(digest.slice(at, at + 4), 16) / 0x10000);
  return meanMs * (luck < 0.02 ? 6 : 0.5 + 0.8 * share);
}

function replyTo(body, digest) {
  const content = JSON.stringify({ text: `An answer that differs for each request: ${digest.slice(0, 24)}` });
  const usage = { prompt_tokens: body.length >> 2, completion_tokens: 20, total_tokens: (body.length >> 2) + 20 };
  const choices = [{ index: 0, message: { role: 'assistant', content }, finish_reason: 'stop' }];
  return JSON.stringify({ id: 'chatcmpl-1', object: 'chat.completion', model: 'gpt-4o-mini', choices, usage });
}

const server = createServer((request, response) => {
  let body = '';
  request.on('data', (chunk) => {
    body += chunk;
  });
  request.on('end', () => {
    const digest = hash('sha1', body);
    const send = () => response.writeHead(200, { 'content-type': 'application/json' }).end(replyTo(body, digest));
    if (meanMs === 0) return send();
    latencySumMs += latencyOf(digest);
    setTimeout(send, latencyOf(digest));
  });
});
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('message', () => process.send(latencySumMs));
process.on('disconnect', () => process.exit());
