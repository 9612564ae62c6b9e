import type { Json } from '../../../base/json.js';
import { isJsonObject } from '../../../base/json.js';
import type { Plan } from '../../../workflow/plan.js';
import type { History } from '../../ask/history.js';
import { withRenamedKeys } from '../../context.js';
import type { ReviewSession } from '../../review/session.js';

/** Gives the examples to their actions' new names, and renames the namespaces in their inputs. */
export function keepExamples(plan: Plan, reviews: ReviewSession, history: History): void {
  const { renames } = history;
  const store = renames.size > 0 ? reviews.writableStore : undefined;
  if (store === undefined) return;
  const bases = new Map<string, string>();
  for (const { name, baseName } of plan.actions.filter((action) => [...renames.values()].includes(action.name))) {
    const former = history.pastOf(name)[0]?.base ?? name;
    // Versions share their examples, which stay where only some of the versions have gone.
    const isStillUsed = plan.actions.some(
      (other) => other.baseName === former && ![...renames.values()].includes(other.name),
    );
    if (!isStillUsed) bases.set(former, baseName);
  }
  const renamed = (input: Json): Json => {
    if (Array.isArray(input)) return input.map(renamed);
    const isNamespaced = isJsonObject(input) && Object.values(input).every((value) => typeof value === 'object');
    return isNamespaced ? withRenamedKeys(input, renames) : input;
  };
  store.together(() => {
    for (const { id, action, input } of store.examples.list())
      store.examples.relabel({ id, action: bases.get(action) ?? action, input: renamed(input) });
  });
}
