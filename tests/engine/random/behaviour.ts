// What the actions of a random workflow do. The tools, the fake vendor and the reference all call this.

import { hash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type ActionSpec, withFirstNames } from './world.js';

export type Behaviour = Pick<ActionSpec, 'name' | 'version' | 'splits' | 'fails'> & { returns?: string };

export function behaviourOf({ name, version, splits, fails, group }: ActionSpec): Behaviour {
  return { name: withFirstNames(name), version, splits, fails, returns: group?.returns };
}

/** The id of each item that a fallback gives ends in this. */
export const BY_FALLBACK = ' by the fallback';

function sortedKeys(_key: string, value: unknown) {
  if (value === null || typeof value !== 'object' || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export const canonical = (value: unknown) => JSON.stringify(value, sortedKeys);

/** A number that changes with any part of what it is given, but not with a rename. */
const roll = (...seen: unknown[]) => Number.parseInt(hash('sha1', withFirstNames(canonical(seen))).slice(0, 8), 16);

/** Makes steps finish out of order, so that one which does not wait for what it sees gets it wrong. */
export async function dawdle(...seen: unknown[]) {
  for (let turns = (roll(seen) % 3) * 3; turns > 0; turns--) await nextTurn();
}

/** The answer depends on all of the input, so that a wrong match anywhere shows in every later record. */
export function behave(
  { name, version, splits, fails, returns }: Behaviour,
  input,
  outage: boolean,
  asFallback = false,
) {
  const seen = roll(name, version, input);
  const dice = (...purpose: unknown[]) => roll(seen, purpose);
  if ((fails === 'always' || (fails === 'in an outage' && outage)) && dice('fail') % 3 === 0) {
    throw new Error('Failed on purpose');
  }

  const item = (index: number) => ({
    id: `${name}:${dice('id', index).toString(36)}${asFallback ? BY_FALLBACK : ''}`,
    n: dice('n', index, asFallback) % 3,
    key: dice('key', index, asFallback) % 2,
  });
  const items = () => Array.from({ length: [0, 1, 2, 2, 3][dice('count') % 5] }, (_, index) => item(index));
  if (returns === undefined) return splits ? items() : item(0);
  if (returns === 'one') return item(0);
  if (returns === 'several') return items();

  const places: number[] = input.map((_, index) => index);
  const some = (purpose: unknown) => places.filter((index) => dice(purpose, index) % 3 > 0);
  const kept = some('keep')
    .reverse()
    .map((index) => input[index]);
  const indexed = items().map((data, index) => {
    const named = some(index);
    return { source_index: named.length > 1 ? named : dice('member', index) % input.length, data };
  });
  if (returns === 'kept') return kept;
  return returns === 'indexed' ? indexed : [item(9), ...kept, ...indexed];
}
