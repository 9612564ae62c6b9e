import type { Dialect } from '../dialect.js';
import { ALL_MEDIA } from '../media.js';

export const mock: Dialect = {
  hasJsonMode: true,
  mediaTypes: ALL_MEDIA,
  refusedParameters: () => [],
  connect: async () => (await import('./connection.js')).connect(),
  connectEmbeddings: async () => (await import('./connection.js')).embedWords,
};
