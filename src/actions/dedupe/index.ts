import type { Json } from '../../base/json.js';
import { fieldOf } from '../../base/paths.js';
import { counted } from '../../engine/events/amounts.js';
import type { Output, Result, Step } from '../../engine/step.js';
import { validated } from '../code/output.js';
import type { ActionKind } from '../kind.js';
import { lazyRunner } from '../lazy-runner.js';
import { describeMatching, modelsOf } from '../matching/compile.js';
import { compileDedupe, compileDedupeOutput, dedupeKeys } from './compile.js';
import type { DedupeAction, DedupeWork } from './work.js';

/** Sorts the records of a group into clusters of those that stand for the same thing. */
export const dedupeKind: ActionKind<DedupeWork, typeof dedupeKeys> = {
  name: 'dedupe',
  keys: dedupeKeys,
  compileOutput: compileDedupeOutput,
  compile: compileDedupe,
  signature: () => undefined,
  models: modelsOf,
  maySplit: () => false,
  mock,

  describe(work) {
    const keep = work.keepsFirst ? 'first' : 'all';
    if (work.judging) return describeMatching(work, { keep });
    return { runs: 'no model', settings: { query: work.query.text, exact: true, keep } };
  },

  runner: (action, resources) => lazyRunner(async () => (await import('./runner.js')).dedupeRunner(action, resources)),
};

/** A test case gives a list with the content of each member, or one content for them all. */
function mock({ work, schema }: DedupeAction, answer: Json, { members = [] }: Step): Result {
  const contents = Array.isArray(answer) ? answer : members.map(() => answer);
  if (contents.length !== members.length) {
    const reason = `The mock lists ${counted(contents.length, 'item')}, and the group has ${counted(members.length, 'record')}.`;
    return { kind: 'failed', reason };
  }
  const outputs = contents.map((content, member): Output => {
    const isFiltered = work.keepsFirst && fieldOf(content, 'first') === false;
    return {
      content,
      members: [member],
      rejection: isFiltered ? { kind: 'filtered', reason: 'a duplicate' } : undefined,
    };
  });
  return validated({ outputs, isSplit: true }, schema, {});
}
