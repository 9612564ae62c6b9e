import type { Dialect } from '../dialect.js';
import { IMAGES } from '../media.js';
import { refusedParameters, schemaRules } from './rules.js';

export const cohere: Dialect = {
  schemaRules,
  hasJsonMode: true,
  mediaTypes: IMAGES,
  ownPath: /\/v2(?:\/chat)?$/,
  refusedParameters,
  connect: async (open) => (await import('./connection.js')).connect(await open()),
};
