// What the actions of a random workflow do. The tools, the fake vendor and the reference all call this.

import { hash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type ActionSpec, subjectOf, withFirstNames } from './world.js';

export type Behaviour = Pick<ActionSpec, 'name' | 'version' | 'splits' | 'fails'> & {
  returns?: string;
  quotes?: string;
};

export function behaviourOf(action: ActionSpec): Behaviour {
  const { name, kind, version, splits, fails, group, cites } = action;
  const quotes = cites && withFirstNames(subjectOf(action));
  return {
    name: withFirstNames(name),
    version,
    splits: splits && kind !== 'match',
    fails,
    returns: group?.returns,
    quotes,
  };
}

/** The id of each item that a fallback gives ends in this. */
export const BY_FALLBACK = ' by the fallback';

function sortedKeys(_key: string, value: unknown) {
  if (value === null || typeof value !== 'object' || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export const canonical = (value: unknown) => JSON.stringify(value, sortedKeys);

/** The id of a cluster is agac's to choose, so nothing that the reference works out may depend on it. */
export const withoutClusters = (value: unknown) =>
  JSON.stringify(value, (key, inner) => (key === 'cluster' ? undefined : sortedKeys(key, inner)));

/** A number that changes with any part of what it is given, but not with a rename. */
function roll(...seen: unknown[]): number {
  return Number.parseInt(hash('sha1', withFirstNames(withoutClusters(seen))).slice(0, 8), 16);
}

/** A number follows this, since one action's invention is in the text that the next may quote. */
const INVENTED = 'words that nobody wrote';
export const isInvented = ({ quote }) => quote?.startsWith(INVENTED) === true;

/** Quotes the id of one input's subject. If another input holds that too, it is not plain which one is quoted. */
function quotationFrom(inputs: object[], subject: string, at: number): string | undefined {
  const subjects = inputs.map((input) => JSON.parse(withFirstNames(canonical(input)))[subject]);
  const id = subjects[at % subjects.length]?.id;
  return id && subjects.filter((each) => canonical(each).includes(id)).length === 1 ? id : undefined;
}

/** A match takes its one candidate to be the same unless the `n` of its answer is 0. */
export const isSame = ({ n }) => n !== 0;

/** Makes steps finish out of order, so that one which does not wait for what it sees gets it wrong. */
export async function dawdle(...seen: unknown[]) {
  for (let turns = (roll(seen) % 3) * 3; turns > 0; turns--) await nextTurn();
}

/** The answer depends on all of the input, so that a wrong match anywhere shows in every later record. */
export function behave(
  { name, version, splits, fails, returns, quotes }: Behaviour,
  input,
  outage: boolean,
  asFallback = false,
) {
  const seen = roll(name, version, input);
  const dice = (...purpose: unknown[]) => roll(seen, purpose);
  if ((fails === 'always' || (fails === 'in an outage' && outage)) && dice('fail') % 3 === 0) {
    throw new Error('Failed on purpose');
  }

  const quote = (index: number) =>
    (dice('invent', index) % 3 > 0 && quotationFrom([input].flat(), quotes, dice('quote', index))) ||
    `${INVENTED} ${seen}`;
  const item = (index: number) => ({
    id: `${name}:${dice('id', index).toString(36)}${asFallback ? BY_FALLBACK : ''}`,
    n: dice('n', index, asFallback) % 3,
    key: dice('key', index, asFallback) % 2,
    ...(quotes && { quote: quote(index) }),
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
