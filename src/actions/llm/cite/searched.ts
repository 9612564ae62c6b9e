import { QuotationFinder } from '../../../base/quotations/finder.js';
import { textsIn } from '../../../base/texts.js';
import type { RecordView, Step } from '../../../engine/step.js';
import type { Plan } from '../../../workflow/plan.js';
import type { LlmAction } from '../work.js';
import { type Origin, originsOf, pageStartsIn } from './origins.js';
import type { Searched } from './places.js';
import { RedactedFinder } from './redacted-finder.js';
import { type Cite, citesSeed } from './settings.js';

type Finder = ReturnType<Searched['finderOf']>;

/** A seed is the same for all of an action's steps, so its texts are prepared once. */
const findersOfSeeds = new WeakMap<Cite, Map<string, Finder>>();

/** Gives the records in which a step's quotations are looked for: its own, or each member of its group. */
export function searchedBy({ scope, work }: LlmAction, cite: Cite, { view, members }: Step, plan: Plan): Searched {
  const records = (citesSeed(cite) ? undefined : members) ?? [view];
  const Kind = work.contract?.input.pii === 'redact' ? RedactedFinder : QuotationFinder;
  const newFinder = (origin: Origin): Finder => new Kind(origin.text, pageStartsIn(origin));
  const madeByActions = scope.namespaces.filter((name) => name !== 'source' && name !== cite.from[0]);
  return {
    count: records.length,
    originsOf: (record) => originsOf(cite.from, records[record] as RecordView, scope, plan.sources),
    finderOf: citesSeed(cite) ? remembering(cite, newFinder) : newFinder,
    repeats: (record, quote) =>
      madeByActions.some((name) => textsIn(records[record]?.visible(name)).some((text) => text.includes(quote))),
  };
}

function remembering(cite: Cite, newFinder: Searched['finderOf']): Searched['finderOf'] {
  const finders = findersOfSeeds.get(cite) ?? new Map<string, Finder>();
  findersOfSeeds.set(cite, finders);
  return (origin) => {
    const finder = finders.get(origin.text) ?? newFinder(origin);
    finders.set(origin.text, finder);
    return finder;
  };
}
