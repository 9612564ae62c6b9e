import { stringifyJson } from '../../../values/json.js';
import { readBody } from '../../http/body.js';
import { HttpFailure, TimedOut } from '../../http/failures.js';
import type { Channel } from '../../http/transport.js';
import { ModelError } from '../../types.js';
import type { Send } from '../dialect.js';
import { readReply } from './reply.js';
import { requestBody, SMALLEST_WINDOW, windowFor } from './request.js';

const OVERFLOW = /exceeds? the (?:available )?context|longer than the context/i;

export function connect(channel: Channel): Send {
  let window = SMALLEST_WINDOW;

  return async (request, timeoutMs) => {
    // The window never shrinks, because each change makes the server load the model again.
    window = Math.max(window, windowFor(request));
    const body = requestBody(request, window);
    const answer = readReply(await post(channel, body, timeoutMs, request.model));
    // A server too old to know `truncate` cuts the prompt down to the window.
    if (answer.usage.inputTokens === body.options.num_ctx) throw overflow(request.model);
    return answer;
  };
}

async function post({ baseUrl, fetch }: Channel, body: object, timeoutMs: number, model: string): Promise<object> {
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(new TimedOut()), timeoutMs);
  try {
    const response = await fetch(`${baseUrl}/api/chat`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: stringifyJson(body),
      signal: timeout.signal,
    });
    return await readBody(response);
  } catch (error) {
    if (error instanceof HttpFailure && OVERFLOW.test(JSON.stringify(error.body))) throw overflow(model);
    throw timeout.signal.reason ?? error;
  } finally {
    clearTimeout(timer);
  }
}

function overflow(model: string): ModelError {
  const hint = 'Split the input with chunk_config, or set a larger window: extra_body: {options: {num_ctx: 32768}}.';
  return new ModelError(`The prompt does not fit the context window of ${model}.`, 'record', hint);
}
