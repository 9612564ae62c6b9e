import type { Dialect } from '../dialect.js';
import { IMAGES, PDF } from '../media.js';
import {
  azureSchemaRules,
  refusedByGroq,
  refusedByMistral,
  refusedParameters,
  schemaRules,
  shapeOnlyRules,
} from './rules.js';

export const openai: Dialect = {
  schemaRules,
  hasJsonMode: true,
  mediaTypes: [...IMAGES, PDF],
  ownPath: /\/chat\/completions$/,
  refusedParameters,
  connect: async (open) => (await import('./connection.js')).connect(await open()),
};

export const azure: Dialect = { ...openai, schemaRules: azureSchemaRules };

export const groq: Dialect = {
  ...openai,
  schemaRules: shapeOnlyRules,
  mediaTypes: IMAGES,
  refusedParameters: refusedByGroq,
};

export const mistral: Dialect = { ...openai, schemaRules: shapeOnlyRules, refusedParameters: refusedByMistral };
