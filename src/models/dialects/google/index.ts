import type { Dialect } from '../dialect.js';
import { embeddingsBy } from '../embeddings.js';
import { PDF } from '../media.js';
import { modelPath } from './request.js';
import { refusedParameters, schemaRules } from './rules.js';

export const google: Dialect = {
  schemaRules,
  hasJsonMode: true,
  mediaTypes: ['image/png', 'image/jpeg', 'image/webp', 'image/heic', 'image/heif', PDF],
  ownPath: /\/v1beta(?:\/openai|\/models)?$/,
  refusedParameters,
  connect: async (open) => (await import('./connection.js')).connect(await open()),
  connectEmbeddings: embeddingsBy({
    request: (model, text) => ({ path: `${modelPath(model)}:embedContent`, body: { content: { parts: [{ text }] } } }),
    vector: ['embedding', 'values'],
  }),
};
