import type { Dialect } from '../dialect.js';

export const mock: Dialect = {
  hasJsonMode: true,
  refusedParameters: () => [],
  connect: async () => (await import('./connection.js')).connect(),
};
