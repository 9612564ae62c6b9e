import { digestOf } from '../../base/digest.js';
import type { Action } from '../../workflow/plan.js';
import { NOT_ASKED } from '../ask/miss.js';
import type { StepRunner } from '../kind.js';
import { Finder, outputOf } from '../matching/finder.js';
import type { Finding, ListWork } from '../matching/work.js';

export type SearchWork = Finding & ListWork;

export function searchRunner(action: Action<SearchWork>): StepRunner {
  const finder = new Finder(action);
  return async (step, context) => {
    const found = await finder.find(step, context);
    if (found.kind !== 'found') return found;
    const { query, candidates, list, violations, isGuess } = found;
    // An estimate must not take these hits for real ones, since other queries would seem to share them.
    if (isGuess && context.rehearsal?.onMiss) {
      context.rehearsal.onMiss(digestOf(query));
      return NOT_ASKED;
    }
    const output = outputOf(list, candidates, (hits) => ({ hits }), action.work.k);
    return { kind: 'outputs', outputs: [output], isSplit: false, violations, warning: list.warning };
  };
}
