// A model that is asked to correct some items gives a whole new answer, in which any item may be changed, gone or new.

import { type Item, isMissing } from './items.js';
import { overlap } from './places.js';

const GRAM = 3;
/** Texts that share this much of their letter triples are taken for two wordings of one thing. */
const LEAST_LIKENESS = 0.5;
/** What an item says tells more of which item it is than its quotation, which the model was asked to change. */
const WEIGHT_OF_CLAIM = 2;
/** Where all else is equal, a new item is the correction that was asked for. */
const BONUS_OF_MISSING = 0.5;

/**
 * Gives the earlier items, with those corrected whose quotation was missing, and then the new ones. An item that was
 * sound stays as it was, once, whatever the later answer makes of it.
 */
export function revised(earlier: readonly Item[], later: readonly Item[]): Item[] {
  const sound = new SoundItems(earlier);
  const repeated = new Set<Item>();
  const changed = later.filter((item) => {
    const original = sound.repeatedBy(item, repeated);
    if (original) repeated.add(original);
    else sound.add(item);
    return original === undefined;
  });

  const isInPlaceOf = (item: Item, old: Item) =>
    earlier.length === later.length && later[earlier.indexOf(old)] === item;
  const successors = successorsOf(
    earlier.filter((old) => !repeated.has(old)),
    changed,
    isInPlaceOf,
  );
  const paired = new Set(successors.values());
  return [
    ...earlier.map((old) => (isMissing(old) ? corrected(old, successors.get(old)) : old)),
    ...changed.filter((item) => !paired.has(item)),
  ];
}

/** To leave out the quotation and say the same is no correction. */
function corrected(old: Item, successor: Item | undefined): Item {
  const isEvaded = successor?.quote === undefined && successor?.claim === old.claim;
  return successor === undefined || isEvaded ? { ...old, isWithdrawn: true } : successor;
}

/** Holds the items that need no correction, by what they say. */
class SoundItems {
  private readonly byClaim = new Map<string, Item[]>();

  constructor(items: readonly Item[]) {
    for (const item of items) this.add(item);
  }

  add(item: Item): void {
    if (isMissing(item)) return;
    const namesakes = this.byClaim.get(item.claim) ?? [];
    namesakes.push(item);
    this.byClaim.set(item.claim, namesakes);
  }

  /** Finds the item that says the same of the same passage, if possible one that is not yet taken. */
  repeatedBy(item: Item, taken: ReadonlySet<Item>): Item | undefined {
    const same = this.byClaim.get(item.claim)?.filter((old) => old.quote === item.quote || quoteAlike(old, item)) ?? [];
    return same.find((old) => !taken.has(old)) ?? same[0];
  }
}

function quoteAlike({ places: [one] }: Item, { places: [other] }: Item): boolean {
  return one !== undefined && other !== undefined && overlap(one, other);
}

/** Pairs earlier items with what has become of them, the likeliest pairs first. */
function successorsOf(
  earlier: readonly Item[],
  later: readonly Item[],
  isInPlaceOf: (item: Item, old: Item) => boolean,
): Map<Item, Item> {
  const withGrams = (item: Item) => ({ item, claim: gramsOf(item.claim), quote: gramsOf(item.quote ?? '') });
  const candidates = later.map(withGrams);
  const pairs = earlier.map(withGrams).flatMap(({ item: old, ...grams }) =>
    candidates.flatMap(({ item, ...itsGrams }) => {
      const [claim, quote] = [likeness(grams.claim, itsGrams.claim), likeness(grams.quote, itsGrams.quote)];
      const isAlike = Math.max(claim, quote) >= LEAST_LIKENESS;
      const isSuccessor = isMissing(old)
        ? isAlike || isInPlaceOf(item, old)
        : claim === 1 || quoteAlike(old, item) || (isAlike && isMissing(item));
      const score = WEIGHT_OF_CLAIM * claim + quote + (isMissing(old) ? BONUS_OF_MISSING : 0);
      return isSuccessor ? [{ old, item, score }] : [];
    }),
  );

  const successors = new Map<Item, Item>();
  const taken = new Set<Item>();
  for (const { old, item } of pairs.sort((one, other) => other.score - one.score)) {
    if (successors.has(old) || taken.has(item)) continue;
    successors.set(old, item);
    taken.add(item);
  }
  return successors;
}

function gramsOf(text: string): Set<string> {
  const padded = ` ${text.toLowerCase()} `;
  return new Set(Array.from({ length: text.length }, (_, start) => padded.slice(start, start + GRAM)));
}

function likeness(one: ReadonlySet<string>, other: ReadonlySet<string>): number {
  let shared = 0;
  for (const gram of one) if (other.has(gram)) shared += 1;
  return shared === 0 ? 0 : (2 * shared) / (one.size + other.size);
}
