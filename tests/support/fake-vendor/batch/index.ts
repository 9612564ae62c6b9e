import type { IncomingMessage, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { stringifyJson } from '../../../../src/base/json.js';
import { anthropicBatches } from './anthropic.js';
import { googleBatches } from './google.js';
import { mistralBatches } from './mistral.js';
import { openAiBatches } from './openai.js';
import { Shelf } from './shelf.js';
import type { AnswerLine, FakeBatchApi, Reply, Visit } from './types.js';

/** The Batch APIs of the fake vendor. Without a `key`, any is taken. */
export function fakeBatchApis(answerLine: AnswerLine, key: string | undefined) {
  const shelf = new Shelf(answerLine);
  const { controls } = shelf;
  // OpenAI's paths are the ends of others', so it comes last.
  const apis = [
    anthropicBatches(shelf),
    googleBatches(shelf),
    mistralBatches(shelf),
    openAiBatches(shelf, 'groq'),
    openAiBatches(shelf, 'openai'),
  ];

  /** False where the request is not for a batch route. */
  async function serve(request: IncomingMessage, response: ServerResponse): Promise<boolean> {
    const { method = '', headers } = request;
    const url = new URL(request.url ?? '', `http://${headers.host}`);
    const api = apis.find(({ path }) => path.test(url.pathname));
    if (!api) return false;
    controls.visits.push({ method, url, headers });
    const visit = { method, url, headers, body: await buffer(request) };
    const decided = controls.intercept?.(visit);
    const reply = decided === undefined || decided === 'cut' ? await replyTo(visit, api) : decided;
    if (reply === 'reset') {
      if (!response.socket?.destroyed) response.socket?.resetAndDestroy();
      return true;
    }
    const { status, body = api.error(status, 'Something went wrong.').body } = reply;
    const text = typeof body === 'string' ? body : stringifyJson(body);
    const date = new Date(Date.now() + controls.clockAheadMs).toUTCString();
    response.writeHead(status, { 'content-type': 'application/json', date, ...reply.headers });
    if (decided === 'cut') response.write(text.slice(0, text.length / 2), () => response.socket?.end());
    else response.end(text);
    return true;
  }

  async function replyTo(visit: Visit, api: FakeBatchApi): Promise<Reply> {
    const given = api.keyIn(visit);
    const isAllowed = key === undefined || given === key || api.isOpenToAll?.(visit);
    return isAllowed ? api.serve(visit) : api.error(401, `Incorrect API key provided: ${given}.`);
  }

  return { controls, serve };
}
