import { isReview } from '../actions/review/work.js';
import { UsageError } from '../base/errors.js';
import { suggest } from '../base/suggest.js';
import type { Action, Plan } from '../workflow/plan.js';

/** Gives the actions that a name on the command line stands for: one, or all its versions. */
export function actionsNamed(plan: Plan, name: string): Action[] {
  const named = plan.actions.filter((action) => action.name === name || action.baseName === name);
  if (named.length > 0) return named;
  const known = plan.actions.map((action) => action.name);
  throw new UsageError(
    `The workflow "${plan.workflow.name}" has no action "${name}".`,
    suggest(name, known, 'actions'),
  );
}

/** Gives the named actions and all that they wait for, in plan order. With no names, gives every action. */
export function selectActions(plan: Plan, names: readonly string[] = []): Action[] {
  if (names.length === 0) return [...plan.actions];
  const needed = names
    .flatMap((name) => actionsNamed(plan, name))
    .flatMap(({ name, ancestors }) => [name, ...ancestors]);
  return plan.actions.filter(({ name }) => needed.includes(name));
}

/** Gives the actions that `--fresh` is about: those named, or all that are selected. */
export function freshActions(
  plan: Plan,
  selected: readonly Action[],
  fresh: boolean | readonly string[] = false,
): string[] {
  if (typeof fresh === 'boolean')
    return fresh ? selected.filter((action) => !isReview(action)).map(({ name }) => name) : [];
  const named = fresh.flatMap((name) => actionsNamed(plan, name));
  const review = named.find(isReview);
  if (review === undefined) return named.map(({ name }) => name);
  throw new UsageError(
    `--fresh does not discard the decisions of "${review.name}".`,
    `Change them with \`agac review -w ${plan.workflow.name}\`.`,
  );
}
