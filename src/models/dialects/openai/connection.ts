import OpenAI from 'openai';
import { readBody } from '../../http/body.js';
import { HttpFailure, TimedOut } from '../../http/failures.js';
import type { Channel } from '../../http/transport.js';
import type { Send } from '../dialect.js';
import { answerInError, readReply } from './reply.js';
import { requestBody } from './request.js';

class Client extends OpenAI {
  /** The SDK's own errors drop any body that is not shaped like OpenAI's. */
  protected override makeStatusError(status: number, json: unknown, text: string | undefined, headers: Headers): never {
    throw new HttpFailure(status, headers, json ?? text);
  }
}

export function connect({ baseUrl, fetch }: Channel): Send {
  const client = new Client({ baseURL: baseUrl, fetch, apiKey: 'added-by-fetch', maxRetries: 0, logLevel: 'off' });

  return async (request, timeout) => {
    try {
      const response = await client.chat.completions.create(requestBody(request), { timeout }).asResponse();
      return { ...readReply(await readBody(response)), headers: response.headers };
    } catch (error) {
      const answer = error instanceof HttpFailure && answerInError(error.body);
      if (answer) return answer;
      if (error instanceof OpenAI.APIConnectionTimeoutError) throw new TimedOut();
      throw error instanceof OpenAI.APIConnectionError ? error.cause : error;
    }
  };
}
