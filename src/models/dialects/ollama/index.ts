import { fieldOf } from '../../../base/paths.js';
import { systemMessage } from '../additions.js';
import type { Dialect } from '../dialect.js';
import { embeddingsBy, textOrList } from '../embeddings.js';
import { refusedParameters } from './rules.js';

const DEFAULT_PORT = 11434;

export const ollama: Dialect = {
  hasJsonMode: true,
  additions: [systemMessage],
  mediaTypes: ['image/png', 'image/jpeg', 'image/webp'],
  ownPath: /\/(?:v1|api|api\/chat)$/,
  completeAddress,
  refusedParameters,
  connect: async (open) => (await import('./connection.js')).connect(await open()),
  connectEmbeddings: embeddingsBy({
    // By default a long text is cut, and nothing says so.
    request: (model, texts) => ({ path: '/api/embed', body: { model, input: textOrList(texts), truncate: false } }),
    vectorsIn: (body) => fieldOf(body, 'embeddings'),
    tokens: ['prompt_eval_count'],
  }),
};

/** `OLLAMA_HOST` is also what the server listens on, so it is often `0.0.0.0`, `host:port` or just `:port`. */
function completeAddress(address: string): string {
  const url = address.includes('://') ? address : `http://${address.replace(/^[^/]*/, withHostAndPort)}`;
  return url.replace(/(?<=^https?:\/\/)0\.0\.0\.0(?=[:/]|$)/, '127.0.0.1');
}

function withHostAndPort(authority: string): string {
  const host = authority.startsWith(':') ? `127.0.0.1${authority}` : authority;
  return /:\d+$/.test(host) ? host : `${host}:${DEFAULT_PORT}`;
}
