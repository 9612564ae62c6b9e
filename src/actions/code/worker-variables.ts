import { digestOf } from '../../base/digest.js';
import type { Action } from '../../workflow/plan.js';
import { hasSecretName } from '../../workflow/project/secret-guesses.js';

/** Maps the name of each variable in a fingerprint to a digest of its value. */
export type VariableDigests = Record<string, string>;

/** A worker has secrets of its own, and may set what the coordinator leaves unset. It must agree on the rest. */
export function variablesToAgreeOn({ used }: Action): VariableDigests {
  const settings = used.variables.filter(([name]) => !hasSecretName(name));
  return Object.fromEntries(settings.map(([name, value]) => [name, digestOf(value)]));
}

/** Says why a worker with this copy of the action may not do a job. */
export function disagreement(action: Action, wanted: VariableDigests = {}): string | undefined {
  const own = variablesToAgreeOn(action);
  const name = Object.keys(wanted).find((each) => own[each] !== wanted[each]);
  const hint = 'Give it the same value there, or leave it unset on the coordinator.';
  return name && `Its ${name}, which "${action.name}" reads, differs from the coordinator's. ${hint}`;
}
