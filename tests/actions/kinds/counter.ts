// A kind of source that the product does not have.

import type { SourceKind } from '../../../src/engine/inputs/kind.js';
import { count } from '../../../src/workflow/config/forms.js';

/** Gives the numbers from 1 to `up_to`. */
export const counterKind: SourceKind = {
  name: 'counter',
  types: ['counter'],
  keys: { up_to: count },
  compile: async ({ entries: [{ config }] }) => ({
    kind: 'counter',
    id: 'counter:',
    label: 'a counter',
    upTo: config.up_to,
  }),
  signature: () => undefined,
  async list({ id, upTo }) {
    const records = Array.from({ length: upTo }, (_, index) => ({
      data: { text: `${index + 1}` },
      place: `${index + 1}`,
    }));
    async function* read() {
      yield { records, notes: [], share: 1 };
    }
    const input = { source: id, path: 'numbers', ordinal: 0, size: upTo, stamp: '', digest: async () => '', read };
    return { inputs: [input], unread: [] };
  },
  requireInput() {},
};
