// Cuts a list by its content. Each place between two items has a rank, and a run that is too large is cut at its
// highest. A new item therefore changes only the run that it falls into, or the two on either side of it. Every level
// of a tree uses the same ranks, so the same holds for each. A least size would undo that, since it makes each cut
// depend on the one beside it.

import { hash } from 'node:crypto';

/** An item of a list, or a run of them. */
export interface Ranked {
  /** The rank of the place just before it. */
  rank: number;
}

/** Together these fill the 53 bits in which a number is exact. */
const CONTENT_DIGITS = 6;
const TIE_DIGITS = 7;
/** So many of the items before an item tell it from others that are equal to it. */
const ITEMS_IN_SURROUNDINGS = 8;

/** Ranks the items of one list, in their order. */
export class Ranker {
  private readonly latest: number[] = [];
  private readonly timesSeen = new Map<number, number>();

  next(content: string): number {
    const { latest, timesSeen } = this;
    const own = hashOf(content, CONTENT_DIGITS);
    latest.push(own);
    if (latest.length > ITEMS_IN_SURROUNDINGS + 1) latest.shift();
    const surroundings = hashOf(latest.join(), CONTENT_DIGITS + TIE_DIGITS);
    const times = timesSeen.get(surroundings) ?? 0;
    timesSeen.set(surroundings, times + 1);
    return own * 16 ** TIE_DIGITS + hashOf(`${surroundings} ${times}`, TIE_DIGITS);
  }
}

function hashOf(text: string, digits: number): number {
  return Number.parseInt(hash('sha256', text).slice(0, digits), 16);
}

/** Gives runs that fit, in order. An item that does not fit by itself is a run of its own. */
export function cutToFit<Item extends Ranked>(items: Item[], fits: (run: Item[]) => boolean): Item[][] {
  if (items.length === 1 || fits(items)) return [items];
  let highest = 1;
  for (let index = 2; index < items.length; index++)
    if ((items[index] as Item).rank > (items[highest] as Item).rank) highest = index;
  return [...cutToFit(items.slice(0, highest), fits), ...cutToFit(items.slice(highest), fits)];
}
