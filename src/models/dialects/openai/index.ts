import type { Dialect } from '../dialect.js';
import { refusedParameters, schemaRules } from './rules.js';

export const openai: Dialect = {
  schemaRules,
  hasJsonMode: true,
  ownPath: /\/chat\/completions$/,
  refusedParameters,
  connect: async (open) => (await import('./connection.js')).connect(await open()),
};
