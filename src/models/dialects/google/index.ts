import { fieldOf } from '../../../base/paths.js';
import { systemMessage } from '../additions.js';
import type { Dialect } from '../dialect.js';
import { embeddingsBy } from '../embeddings.js';
import { PDF } from '../media.js';
import { modelPath } from './request.js';
import { refusedParameters, schemaRules, thinkingLevel } from './rules.js';

export const google: Dialect = {
  schemaRules,
  hasJsonMode: true,
  mayIgnoreSchema: ({ model }) => !model.includes('gemini'),
  additions: [thinkingLevel, systemMessage],
  mediaTypes: ['image/png', 'image/jpeg', 'image/webp', 'image/heic', 'image/heif', PDF],
  ownPath: /\/v1beta(?:\/openai|\/models)?$/,
  refusedParameters,
  connect: async (open) => (await import('./connection.js')).connect(await open()),
  connectEmbeddings: embeddingsBy({
    request(name, texts) {
      const model = `models/${name.replace(/^models\//, '')}`;
      const requests = texts.map((text) => ({ model, content: { parts: [{ text }] } }));
      return { path: `${modelPath(name)}:batchEmbedContents`, body: { requests } };
    },
    vectorsIn(body) {
      const embeddings = fieldOf(body, 'embeddings');
      return Array.isArray(embeddings) ? embeddings.map((each) => fieldOf(each, 'values') ?? null) : undefined;
    },
  }),
};
