import type { Dialect } from '../dialect.js';
import { refusedParameters, schemaRules } from './rules.js';

export const anthropic: Dialect = {
  schemaRules,
  hasJsonMode: false,
  ownPath: /\/v1(?:\/messages)?$/,
  refusedParameters,
  connect: async (open) => (await import('./connection.js')).connect(await open()),
};
