import type { Dialect } from '../dialect.js';
import { PDF } from '../media.js';
import { refusedParameters, schemaRules } from './rules.js';

export const google: Dialect = {
  schemaRules,
  hasJsonMode: true,
  mediaTypes: ['image/png', 'image/jpeg', 'image/webp', 'image/heic', 'image/heif', PDF],
  ownPath: /\/v1beta(?:\/openai|\/models)?$/,
  refusedParameters,
  connect: async (open) => (await import('./connection.js')).connect(await open()),
};
