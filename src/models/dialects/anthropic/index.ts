import type { Dialect } from '../dialect.js';
import { IMAGES, PDF } from '../media.js';
import { DEFAULT_MAX_TOKENS, refusedParameters, schemaRules } from './rules.js';

export const anthropic: Dialect = {
  schemaRules,
  hasJsonMode: false,
  defaultMaxTokens: DEFAULT_MAX_TOKENS,
  mediaTypes: [...IMAGES, PDF],
  ownPath: /\/v1(?:\/messages)?$/,
  refusedParameters,
  takesCacheHints: () => true,
  connect: async (open) => (await import('./connection.js')).connect(await open()),
};
