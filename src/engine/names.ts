import type { Json } from '../base/json.js';
import { type FieldPath, fieldOf, valueAt } from '../base/paths.js';
import { ConditionError } from '../workflow/language/guard/types.js';
import type { ContextScope } from '../workflow/plan.js';
import { nearestOf } from '../workflow/scope/bare-names.js';
import type { RecordView } from './step.js';

/** Reads the value of a name in a guard or a `reduce_key`. */
export function readName(scope: ContextScope, view: RecordView, path: FieldPath): Json | undefined {
  const [first = '', ...rest] = path;
  if (scope.bareNames.has(first) && (rest.length === 0 || !scope.namespaces.includes(first))) {
    return valueAt(view.whole(producerOf(first, scope, view)), path);
  }
  if (first === 'seed') return valueAt(scope.seed, rest);
  const namespace = scope.aliases.has(first) ? scope.aliases.get(first) : first;
  if (typeof namespace !== 'string') return null;
  return rest[0] === '_meta' ? valueAt(view.meta(namespace), rest.slice(1)) : valueAt(view.whole(namespace), rest);
}

function producerOf(field: string, scope: ContextScope, view: RecordView): string {
  for (const tier of scope.bareNames.get(field) ?? []) {
    const having = nearestOf(
      tier.filter(({ action, declares }) => declares || fieldOf(view.whole(action), field) !== undefined),
    );
    const [producer] = having;
    if (having.length > 1) {
      const choices = having.map(({ action }) => `${action}.${field}`).join(' or ');
      throw new ConditionError(`"${field}" is made by several actions that are equally near: write ${choices}`);
    }
    if (producer) return producer.action;
  }
  return 'source';
}
