import { digestOf } from '../../base/digest.js';
import type { Json } from '../../base/json.js';
import { mapStrings } from '../../base/texts.js';
import type { Action } from '../../workflow/plan.js';
import { identityOf, roughTokens, standInText } from '../ask/stand-in-values.js';
import type { Resources, StepRunner } from '../kind.js';
import { Finder, outputOf } from '../matching/finder.js';
import type { Finding, ListWork } from '../matching/work.js';
import { inStableOrder } from './order.js';

export type SearchWork = Finding & ListWork;

export function searchRunner(action: Action<SearchWork>, resources: Resources): StepRunner {
  const finder = new Finder(action, resources);
  return async (step, context) => {
    const found = await finder.find(step, context);
    if (found.kind !== 'found') return found;
    const { query, candidates, list, violations, isGuess } = found;
    const contentOf = (hits: Json[]) => ({ hits: isGuess ? standInFor(hits, query) : hits });
    const output = outputOf(list, inStableOrder(query, candidates), contentOf, action.work.k);
    return { kind: 'outputs', outputs: [output], isSplit: false, violations };
  };
}

/** An estimate takes only the size of guessed hits. Otherwise all queries would seem to share them, and later calls. */
function standInFor(hits: Json[], query: string): Json {
  return mapStrings(hits, (text) => standInText(roughTokens(text), identityOf(digestOf([query, text]))));
}
