import { isJsonObject } from '../../base/json.js';
import { fieldOf } from '../../base/paths.js';
import type { ActionKind } from '../kind.js';
import { lazyRunner } from '../lazy-runner.js';
import { compileFixedOutput, compileMatching, describeMatching, modelsOf } from '../matching/compile.js';
import { compileList } from '../matching/compile-list.js';
import { itemsOfSeed, spreadOver } from '../matching/items.js';
import { findingKeys, judgingKeys, listKeys } from '../matching/keys.js';
import { CONTENT_FIELDS, contentOf } from './content.js';
import type { MatchWork } from './runner.js';

const keys = { ...findingKeys, ...judgingKeys, ...listKeys };

/** Finds candidates for each record in a list, and has a model say which of them are the same thing. */
export const matchKind: ActionKind<MatchWork, typeof keys> = {
  name: 'match',
  keys,
  compileOutput: async (compiler) => compileFixedOutput(compiler, CONTENT_FIELDS),

  async compile(compiler) {
    const matching = await compileMatching(compiler);
    const list = await compileList(compiler, ['match', 'matches']);
    return matching && list && { ...matching, ...list };
  },

  signature: () => undefined,
  models: modelsOf,
  describe: (work) => describeMatching(work, { in: work.items.from.join('.'), text: work.text?.text }),
  runner: (action, resources) => lazyRunner(async () => (await import('./runner.js')).matchRunner(action, resources)),
  outputsOf: (_action, content) => ({ outputs: [{ content }], isSplit: false }),
  maySplit: () => false,

  typicalContent(action) {
    if (action.collects !== undefined) return undefined;
    const { size, valueAt } = itemsOfSeed(action);
    return contentOf(spreadOver(size, 1).map(valueAt));
  },

  checkMock(_action, answer) {
    const isValid = Array.isArray(fieldOf(answer, 'matches')) || (isJsonObject(answer) && 'match' in answer);
    return isValid ? [] : ['it must have "match", with an item or null, or a list "matches"'];
  },

  mock(_action, answer) {
    const [match = null, matches] = [fieldOf(answer, 'match'), fieldOf(answer, 'matches')];
    const items = Array.isArray(matches) ? matches : [match].filter((item) => item !== null);
    return { kind: 'outputs', outputs: [{ content: contentOf(items) }], isSplit: false };
  },
};
