import { fieldOf } from '../../../base/paths.js';
import type { Dialect } from '../dialect.js';
import { embeddingsBy, textOrList, vectorsByIndex } from '../embeddings.js';
import { IMAGES, PDF } from '../media.js';
import { additions } from './additions.js';
import { isOpenAiModel } from './model-names.js';
import {
  azureSchemaRules,
  refusedByGroq,
  refusedByMistral,
  refusedParameters,
  refusedTools,
  schemaRules,
  shapeOnlyRules,
} from './rules.js';
import { variantOf } from './variants.js';

export const openai: Dialect = {
  schemaRules,
  hasJsonMode: true,
  mayIgnoreSchema: (target) => target.vendor === 'openai' && !isOpenAiModel(target),
  additions,
  mediaTypes: [...IMAGES, PDF],
  ownPath: /\/(?:chat\/completions|responses)$/,
  refusedParameters,
  refusedTools,
  takesCacheHints: (target) => variantOf(target).hasCacheKey,
  connect: async (open) => (await import('./send.js')).connect(await open()),
  connectEmbeddings: embeddingsBy({
    request: (model, texts) => ({ path: '/embeddings', body: { model, input: textOrList(texts) } }),
    vectorsIn: (body) => vectorsByIndex(fieldOf(body, 'data')),
    tokens: ['usage', 'prompt_tokens'],
  }),
};

export const azure: Dialect = {
  ...openai,
  schemaRules: azureSchemaRules,
  // Azure's portal shows this address, whose dated version the v1 API does not take.
  completeAddress: (address) => address.replace(/\/openai\/responses\?api-version=[\w-]+$/, '/openai/v1'),
};

export const groq: Dialect = {
  ...openai,
  schemaRules: shapeOnlyRules,
  mediaTypes: IMAGES,
  refusedParameters: refusedByGroq,
  connectEmbeddings: undefined,
};

export const mistral: Dialect = { ...openai, schemaRules: shapeOnlyRules, refusedParameters: refusedByMistral };
