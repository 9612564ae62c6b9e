import { valueAt } from '../../../base/paths.js';
import { systemMessage } from '../additions.js';
import type { Dialect } from '../dialect.js';
import { embeddingsBy } from '../embeddings.js';
import { IMAGES } from '../media.js';
import { refusedParameters, schemaRules } from './rules.js';

export const cohere: Dialect = {
  schemaRules,
  hasJsonMode: true,
  additions: [systemMessage],
  mediaTypes: IMAGES,
  ownPath: /\/v2(?:\/chat)?$/,
  refusedParameters,
  connect: async (open) => (await import('./connection.js')).connect(await open()),
  connectEmbeddings: embeddingsBy({
    request: (model, texts) => ({
      path: '/v2/embed',
      // By default a long text is cut, and nothing says so.
      body: { model, texts, input_type: 'clustering', embedding_types: ['float'], truncate: 'NONE' },
    }),
    vectorsIn: (body) => valueAt(body, ['embeddings', 'float']),
    tokens: ['meta', 'billed_units', 'input_tokens'],
  }),
};
