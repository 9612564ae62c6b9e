import { type Passage, QuotationFinder } from '../../../base/quotations/finder.js';
import type { RecordView } from '../../../engine/step.js';
import type { Citation } from '../../../workflow/citation.js';
import { citationOf, type Origin } from './origins.js';
import { RedactedFinder } from './redacted-finder.js';

const BEST_FIRST: readonly Passage['match'][] = ['exact', 'normalized', 'near'];
/** A word may stand thousands of times in a group, and no answer has so many items. */
const MOST_PLACES = 1000;

/** One place where a quotation stands. */
export interface Place {
  citation: Citation;
  /** The position of the record whose source holds it, among those that were searched. */
  record: number;
}

/** Knows where the quotations of one step stand. It holds the text of only one record at a time. */
export class Places {
  /** Some record has had a text to search. */
  hasText = false;
  private readonly byQuote = new Map<string, Map<string, Place>>();

  constructor(
    private readonly records: readonly RecordView[],
    private readonly originsOf: (record: RecordView) => Origin[],
    private readonly isRedacted: boolean,
  ) {}

  /** Lists the places of a quotation that has been looked for, in order. All are of the best kind of match. */
  of(quote: string): Place[] {
    return [...(this.byQuote.get(quote)?.values() ?? [])];
  }

  lookFor(quotes: readonly string[]): void {
    const unknown = [...new Set(quotes)].filter((quote) => !this.byQuote.has(quote));
    if (unknown.length === 0) return;
    for (const quote of unknown) this.byQuote.set(quote, new Map());

    let last: { text: string; passages: Passage[][] } | undefined;
    for (const [record, view] of this.records.entries()) {
      for (const origin of this.originsOf(view)) {
        this.hasText = true;
        const { text } = origin;
        // The records that were made from one chunk lie side by side in a group.
        if (text !== last?.text) last = { text, passages: this.passagesIn(text, unknown) };
        for (const [index, passages] of last.passages.entries()) {
          for (const passage of passages) this.add(unknown[index] as string, origin, passage, record);
        }
      }
    }
  }

  private passagesIn(text: string, quotes: readonly string[]): Passage[][] {
    const finder = this.isRedacted ? new RedactedFinder(text) : new QuotationFinder(text);
    return quotes.map((quote) => finder.find(quote).slice(0, MOST_PLACES));
  }

  private add(quote: string, origin: Origin, passage: Passage, record: number): void {
    const places = this.byQuote.get(quote) as Map<string, Place>;
    const [first] = places.values();
    const worseBy = first ? BEST_FIRST.indexOf(passage.match) - BEST_FIRST.indexOf(first.citation.match) : 0;
    if (worseBy < 0) places.clear();
    if (worseBy > 0 || places.size === MOST_PLACES) return;
    const place = { citation: citationOf(origin, passage), record };
    // Chunks that overlap hold the same passage of their document.
    const key = keyOf(place);
    if (!places.has(key)) places.set(key, place);
  }
}

/** Places have the same key if they begin at the same point. The rows of a table share a file, and are told apart. */
export function keyOf(place: Place): string {
  return `${textKeyOf(place)} ${place.citation.start}`;
}

export function overlap(one: Place, other: Place): boolean {
  const [first, second] = [one.citation, other.citation];
  return textKeyOf(one) === textKeyOf(other) && first.start < second.end && second.start < first.end;
}

function textKeyOf({ citation: { file, member, field }, record }: Place): string {
  return JSON.stringify([file, member, field, field && record]);
}
