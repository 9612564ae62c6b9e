import type { Passage } from '../../../base/quotations/finder.js';
import type { Citation } from '../../../workflow/citation.js';
import { citationOf, type Origin } from './origins.js';

const BEST_FIRST: readonly Passage['match'][] = ['exact', 'normalized', 'near'];
/** A word may stand thousands of times in a group, and no answer has so many items. */
const MOST_PLACES = 1000;

/** One place where a quotation stands. */
export interface Place {
  citation: Citation;
  /** This is the same for all places in one text, and so in all the chunks of one document. */
  text: string;
  /** The position of the record that has that text, among those that were searched. */
  record: number;
}

/** The records of one step, whose texts are searched. */
export interface Searched {
  count: number;
  originsOf(record: number): Origin[];
  finderOf(origin: Origin): { find(quote: string): Passage[] };
  /** Says whether an earlier action has put these very words in the record. */
  repeats(record: number, quote: string): boolean;
}

/** Knows where the quotations of one step stand. It holds the texts of only one record at a time. */
export class Places {
  /** Some record has had a text to search. */
  hasText = false;
  private readonly byQuote = new Map<string, Map<string, Place>>();

  constructor(private readonly searched: Searched) {}

  /** Lists the places of a quotation that has been looked for, in order. All are of the best kind of match. */
  of(quote: string): Place[] {
    return [...(this.byQuote.get(quote)?.values() ?? [])];
  }

  lookFor(quotes: readonly string[]): void {
    const { searched } = this;
    const unknown = [...new Set(quotes)].filter((quote) => !this.byQuote.has(quote));
    if (unknown.length === 0) return;
    for (const quote of unknown) this.byQuote.set(quote, new Map());

    let before = new Map<string, { since: number; passages: Passage[][] }>();
    for (let record = 0; record < searched.count; record += 1) {
      const known: typeof before = new Map();
      for (const origin of searched.originsOf(record)) {
        this.hasText = true;
        // The records that were made from one source lie side by side in a group, and its text is searched once.
        const found = before.get(origin.text) ?? { since: record, passages: this.passagesIn(origin, unknown) };
        known.set(origin.text, found);
        const { file, member, field } = origin.place;
        const text = JSON.stringify([file, member, field, field && found.since]);
        for (const [index, quote] of unknown.entries()) {
          for (const passage of found.passages[index] ?? [])
            this.add(quote, { citation: citationOf(origin, passage), text, record });
        }
      }
      before = known;
    }
  }

  private passagesIn(origin: Origin, quotes: readonly string[]): Passage[][] {
    const finder = this.searched.finderOf(origin);
    return quotes.map((quote) => finder.find(quote));
  }

  private add(quote: string, place: Place): void {
    const places = this.byQuote.get(quote) as Map<string, Place>;
    const [first] = places.values();
    const worseBy = first ? BEST_FIRST.indexOf(place.citation.match) - BEST_FIRST.indexOf(first.citation.match) : 0;
    if (worseBy < 0) places.clear();
    if (worseBy > 0 || places.size === MOST_PLACES) return;
    // Several records have one passage if their chunks overlap, or if they were made from the same source.
    const same = places.get(keyOf(place));
    const { repeats } = this.searched;
    if (same === undefined || (repeats(place.record, quote) && !repeats(same.record, quote)))
      places.set(keyOf(place), place);
  }
}

/** Places have the same key if they begin at the same point. */
export function keyOf({ text, citation }: Place): string {
  return `${text} ${citation.start}`;
}

export function overlap({ text, citation: one }: Place, { text: otherText, citation: other }: Place): boolean {
  return text === otherText && one.start < other.end && other.start < one.end;
}
