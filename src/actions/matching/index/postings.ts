import { digestOf } from '../../../base/digest.js';
import { forEachTerm } from './terms.js';
import { Vocabulary } from './vocabulary.js';

/** One distinct text. */
export interface Entry {
  digest: string;
  /** The ids of its terms, in rising order. */
  terms: Int32Array;
  /** All the places where it stands in the list. */
  positions: number[];
}

/** Says which texts have each term. */
export interface Postings {
  vocabulary: Vocabulary;
  byDigest: ReadonlyMap<string, Entry>;
  /** These are in the order of `compareEntries`, so an entry's number does not depend on the order of the list. */
  entries: readonly Entry[];
  /** The numbers of the entries that have a term lie in `holders`, from `starts[id]` up to `starts[id + 1]`. */
  starts: Uint32Array;
  holders: Uint32Array;
}

/** This order breaks all ties. Shorter texts come first, since they score higher with the same terms. */
function compareEntries(one: Entry, other: Entry): number {
  return one.terms.length - other.terms.length || (one.digest < other.digest ? -1 : 1);
}

/** Yields after each text, so that the caller can let other work in. */
export function* buildPostings(texts: Iterable<string>): Generator<void, Postings> {
  const vocabulary = new Vocabulary();
  const byDigest = new Map<string, Entry>();
  let position = 0;
  for (const text of texts) {
    const digest = digestOf(text);
    const entry = byDigest.get(digest);
    if (entry) entry.positions.push(position);
    else byDigest.set(digest, { digest, terms: termIdsOf(text, vocabulary), positions: [position] });
    position += 1;
    yield;
  }
  const entries = [...byDigest.values()].sort(compareEntries);
  return { vocabulary, byDigest, entries, ...(yield* invert(entries, vocabulary.size)) };
}

function termIdsOf(text: string, vocabulary: Vocabulary): Int32Array {
  const ids: number[] = [];
  forEachTerm(text, (term) => ids.push(vocabulary.add(term)));
  const sorted = new Int32Array(ids).sort();
  let size = 0;
  for (const id of sorted) {
    if (size === 0 || id !== sorted[size - 1]) sorted[size++] = id;
  }
  return sorted.slice(0, size);
}

/** This is a counting sort. Each term's place is filled from its end, which leaves `starts` at its start. */
function* invert(entries: readonly Entry[], lastId: number): Generator<void, Pick<Postings, 'starts' | 'holders'>> {
  const starts = new Uint32Array(lastId + 2);
  for (const { terms } of entries) {
    for (const id of terms) (starts[id] as number)++;
    yield;
  }
  for (let id = 1; id < starts.length; id++) (starts[id] as number) += starts[id - 1] as number;
  const holders = new Uint32Array(starts.at(-1) as number);
  for (let number = entries.length - 1; number >= 0; number--) {
    for (const id of (entries[number] as Entry).terms) holders[--(starts[id] as number)] = number;
    yield;
  }
  return { starts, holders };
}
