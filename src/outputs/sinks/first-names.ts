// The ids of records and of sinks hold the names of actions. So that a rename sends nothing again, sinks know each
// action by the first name that it had.

import type { FirstNames } from '../../store/outbox.js';
import type { Store } from '../../store/store.js';
import type { Plan } from '../../workflow/plan.js';

export function firstNameOf({ current, former }: FirstNames, name: string): string {
  return new Map([...former, ...current]).get(name) ?? name;
}

/**
 * Notes the renames, and hands what each sink has had and has yet to get on to its new id. Call it in the turn that
 * saves the history of actions, since no later run is told of these renames.
 */
export function followRenames(plan: Plan, { outbox }: Store, renames: ReadonlyMap<string, string>): void {
  for (const { id, formerId } of plan.sinks) if (formerId !== id) outbox.adopt(formerId, id);
  const names = renamed(outbox.firstNames, renames, plan);
  if (names.current.length + names.former.length === 0) return;
  outbox.setFirstNames(names);
  outbox.moveSinks(new Map(plan.sinks.map(({ id, action, idOn }) => [idOn(firstNameOf(names, action)), id])));
}

function renamed(before: FirstNames, renames: ReadonlyMap<string, string>, { actions }: Plan): FirstNames {
  const current = new Map(before.current);
  const former = new Map(before.former);
  const moves = [...renames].map(([from, to]) => ({ from, to, first: current.get(from) ?? from }));
  for (const { from, first } of moves) {
    current.delete(from);
    former.set(from, first);
  }
  for (const { to, first } of moves) current.set(to, first);

  // A new action may take a name that another has given up, and is not to be taken for it.
  const taken = new Set(current.values());
  for (const { name } of actions) {
    former.delete(name);
    if (current.has(name) || !taken.has(name)) continue;
    let number = 2;
    while (taken.has(`${name}#${number}`)) number += 1;
    current.set(name, `${name}#${number}`);
  }
  return { current: [...current], former: [...former] };
}
