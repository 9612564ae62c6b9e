import { Best } from './best.js';
import type { Entry, Postings } from './postings.js';
import { forEachTerm } from './terms.js';

/** The shortlist has this many places more than there are texts to find. */
const SPARE_PLACES = 200;
/** A query reads at most this many postings for each place on its shortlist, however long the list is. */
const POSTINGS_PER_PLACE = 120;
/** A text's score falls with this power of its size. A cosine has a half, which hides long descriptions from a name. */
const SIZE_POWER = 0.25;
/** Weights are whole numbers, so that their sums do not depend on the order of adding, and equal scores are equal. */
const WEIGHT_SCALE = 100;
/** Beyond this many times the query's terms, it is quicker to look each of them up in a text than to read the text. */
const LOOK_UP_RATIO = 32;

interface QueryTerm {
  id: number;
  weight: number;
  /** The number of entries that have the term. */
  count: number;
  /** Terms are read in this order: the rarest first, and a word before its pieces, which would only repeat it. */
  cost: number;
}

export interface Ranked {
  entry: Entry;
  score: number;
}

/**
 * Ranks in two steps, so that the work for a query is bounded: its rarest terms make a shortlist, and all its terms
 * score that. Rarity weighs only the terms of the query, and not the size of a text. So texts that share the same terms
 * with a query keep their order, whatever is added to the list.
 */
export class Ranker {
  // Every query uses these arrays, and leaves the first two as it found them: all zero.
  private readonly weightsById: Uint32Array;
  private readonly sums: Float64Array;
  private readonly met: Uint32Array;
  private readonly sizeFactors: Float64Array;

  constructor(private readonly postings: Postings) {
    const { entries, starts } = postings;
    this.weightsById = new Uint32Array(starts.length);
    this.sums = new Float64Array(entries.length);
    this.met = new Uint32Array(entries.length + 1);
    this.sizeFactors = Float64Array.from(entries, ({ terms }) => terms.length ** -SIZE_POWER);
  }

  /** Returns the best entries, the best first. A score is a share of the one that the query itself would get. */
  rank(query: string, most: number): Ranked[] {
    const { weightsById, sizeFactors } = this;
    const entryAt = (number: number) => this.postings.entries[number] as Entry;
    const terms = this.termsOf(query);
    const known = terms.filter((term) => term.count > 0);

    const best = new Best(most);
    for (const { id, weight } of known) weightsById[id] = weight;
    for (const { number } of this.shortlist(known, most + SPARE_PLACES).all) {
      best.offer(number, this.sharedWeight(entryAt(number).terms, known) * (sizeFactors[number] as number));
    }
    for (const { id } of known) weightsById[id] = 0;

    const ownScore = totalWeight(terms) * terms.length ** -SIZE_POWER;
    return best.ranked.map(({ number, score }) => ({ entry: entryAt(number), score: Math.min(1, score / ownScore) }));
  }

  /** A term's weight goes by the square of its rarity, as it does in the product of two TF-IDF vectors. */
  private termsOf(query: string): QueryTerm[] {
    const { vocabulary, starts, entries } = this.postings;
    const weights = new Map<number, number>();
    forEachTerm(query, (term, weight) => weights.set(term, Math.max(weight, weights.get(term) ?? 0)));
    const terms: QueryTerm[] = [];
    for (const [term, weight] of weights) {
      const id = vocabulary.idOf(term);
      const count = (starts[id + 1] as number) - (starts[id] as number);
      const rarity = Math.log((entries.length + 1) / (count + 0.5));
      terms.push({ id, count, weight: Math.ceil(WEIGHT_SCALE * weight * rarity * rarity), cost: count / weight });
    }
    return terms;
  }

  private shortlist(terms: readonly QueryTerm[], places: number): Best {
    const { sums, sizeFactors } = this;
    const met = this.readPostings(terms, places);
    const shortlist = new Best(places);
    for (let index = 0; index < met.length; index++) {
      const number = met[index] as number;
      const score = (sums[number] as number) * (sizeFactors[number] as number);
      if (score >= shortlist.least) shortlist.offer(number, score);
      sums[number] = 0;
    }
    return shortlist;
  }

  /** Adds each term's weight to the sums of its holders, until the budget is spent. Returns the entries it has met. */
  private readPostings(terms: readonly QueryTerm[], places: number): Uint32Array {
    const { sums, met } = this;
    const { starts, holders } = this.postings;
    let left = places * POSTINGS_PER_PLACE;
    let size = 0;
    for (const { id, weight, count } of terms.toSorted((one, other) => one.cost - other.cost)) {
      // Only some of a term's holders would gain by it, which is better than nothing only for a shortlist with room.
      if (count > left && size >= places) break;
      const start = starts[id] as number;
      const end = start + Math.min(count, left);
      for (let place = start; place < end; place++) {
        const number = holders[place] as number;
        const sum = sums[number] as number;
        // Only an entry that is new is kept. An `if` here could not be predicted, and would be slower.
        met[size] = number;
        size += +(sum === 0);
        sums[number] = sum + weight;
      }
      left -= end - start;
    }
    return met.subarray(0, size);
  }

  private sharedWeight(ids: Int32Array, terms: readonly QueryTerm[]): number {
    if (ids.length > LOOK_UP_RATIO * terms.length) return totalWeight(terms.filter(({ id }) => hasId(ids, id)));
    const { weightsById } = this;
    let weight = 0;
    for (let index = 0; index < ids.length; index++) weight += weightsById[ids[index] as number] as number;
    return weight;
  }
}

function totalWeight(terms: readonly QueryTerm[]): number {
  return terms.reduce((sum, term) => sum + term.weight, 0);
}

function hasId(sorted: Int32Array, id: number): boolean {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as number) < id) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === id;
}
