import type { Json, JsonObject } from '../../base/json.js';
import { type FieldPath, valueAt } from '../../base/paths.js';
import { NoAnswer } from '../http/failures.js';
import { postJson } from '../http/post.js';
import { encodeVector } from '../vectors.js';
import type { Dialect } from './dialect.js';

const CHARACTERS_PER_TOKEN = 4;

/** The vendors' embedding calls differ only in these things. */
interface EmbeddingApi {
  request(model: string, text: string): { path: string; body: JsonObject };
  vector: FieldPath;
  /** This is left out if the vendor's reply does not count tokens. */
  tokens?: FieldPath;
}

export function embeddingsBy(api: EmbeddingApi): Dialect['connectEmbeddings'] {
  return async (open) => {
    const channel = await open();
    return async ({ model, messages }, timeoutMs) => {
      const text = messages.at(-1)?.content ?? '';
      const request = api.request(model, text);
      const { body, headers } = await postJson(channel, request.path, request.body, timeoutMs);
      const vector = valueAt(body as Json, api.vector);
      if (!Array.isArray(vector) || vector.length === 0) throw new NoAnswer('a reply with no embedding');
      const counted = api.tokens && valueAt(body as Json, api.tokens);
      const inputTokens = typeof counted === 'number' ? counted : Math.ceil(text.length / CHARACTERS_PER_TOKEN);
      return {
        text: encodeVector(vector.map(Number)),
        finish: 'complete',
        usage: { inputTokens, outputTokens: 0 },
        headers,
      };
    };
  };
}
