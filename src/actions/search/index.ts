import { fieldOf } from '../../base/paths.js';
import type { ActionKind } from '../kind.js';
import { lazyRunner } from '../lazy-runner.js';
import { compileFinding, compileFixedOutput, describeMatching, modelsOf } from '../matching/compile.js';
import { compileList } from '../matching/compile-list.js';
import { itemsOfSeed, spreadOver } from '../matching/items.js';
import { findingKeys, listKeys } from '../matching/keys.js';
import type { SearchWork } from './runner.js';

const keys = { ...findingKeys, ...listKeys };

/** Finds the items of a list that are most like each record, and asks for no verdict. */
export const searchKind: ActionKind<SearchWork, typeof keys> = {
  name: 'search',
  keys,
  compileOutput: async (compiler) => compileFixedOutput(compiler, { hits: { type: 'array' } }),

  async compile(compiler) {
    const finding = compileFinding(compiler);
    const list = await compileList(compiler, ['hits']);
    return finding && list && { ...finding, ...list };
  },

  signature: () => undefined,
  models: modelsOf,
  describe: (work) => describeMatching(work, { in: work.items.from.join('.'), text: work.text?.text }),
  runner: (action, resources) => lazyRunner(async () => (await import('./runner.js')).searchRunner(action, resources)),
  outputsOf: (_action, content) => ({ outputs: [{ content }], isSplit: false }),
  maySplit: () => false,

  typicalContent(action) {
    if (action.collects !== undefined) return undefined;
    const { size, valueAt } = itemsOfSeed(action);
    return { hits: spreadOver(size, action.work.k).map(valueAt) };
  },

  checkMock: (_action, answer) => (Array.isArray(fieldOf(answer, 'hits')) ? [] : ['it must have a list "hits"']),
};
