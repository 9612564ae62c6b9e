import type { Alignment } from './alignment.js';
import { placesOfParts, splitAtEllipses } from './ellipses.js';
import { Places } from './places.js';
import { hasSameNumbers, regroupingsOf } from './thousands.js';
import { Tokens } from './tokens.js';

/** Where a quotation stands in a text, in UTF-16 offsets. */
export interface Passage {
  start: number;
  end: number;
  match: 'exact' | 'normalized' | 'near';
}

const BEST_FIRST = ['exact', 'normalized', 'near'] as const;

/** Finds quotations in one text, which it prepares when the first is asked for. */
export class QuotationFinder {
  private prepared: Places | undefined;

  /** `pageStarts` are the offsets in the text at which pages start, if known. They help to tell headers and footers. */
  constructor(
    private readonly text: string,
    private readonly pageStarts: readonly number[] = [],
  ) {}

  /** Returns the places where the quotation stands, in order, of the best kind of match, and at most a thousand. */
  find(quotation: string): Passage[] {
    const quote = new Tokens(quotation.trim());
    if (!hasWords(quote)) return [];
    const asWritten = this.alignmentsOf(quote, true);
    const alignments = asWritten.length > 0 ? asWritten : this.regroupedAlignmentsOf(quote);
    const passages = alignments.map((alignment) => this.passageOf(alignment, quote));
    const best = BEST_FIRST.find((kind) => passages.some(({ match }) => match === kind));
    return withoutOverlaps(passages.filter(({ match }) => match === best));
  }

  /** Says whether the words were copied with no slip. Unlike a passage, they may be a fragment, such as a name. */
  holds(words: string): boolean {
    const quote = new Tokens(words);
    if (!hasWords(quote)) return false;
    return this.places.occurs(quote) || this.alignmentsOf(quote, false).some(({ isNear }) => !isNear);
  }

  private get places(): Places {
    this.prepared ??= new Places(new Tokens(withFormFeeds(this.text, this.pageStarts)));
    return this.prepared;
  }

  private alignmentsOf(quote: Tokens, maySlip: boolean): Alignment[] {
    const { places } = this;
    const whole = places.whole(quote);
    if (whole.length > 0) return whole;
    const parts = splitAtEllipses(quote.original)
      .map((part) => new Tokens(part))
      .filter(({ count }) => count > 0);
    return parts.length === 1 ? places.broken(quote, maySlip) : placesOfParts(places, parts, maySlip);
  }

  private regroupedAlignmentsOf(quote: Tokens): Alignment[] {
    const { places } = this;
    for (const regrouped of regroupingsOf(quote, (number) => places.mayHave(new Tokens(number)))) {
      const alignments = this.alignmentsOf(new Tokens(regrouped.quotation), true);
      const same = alignments.filter((alignment) => hasSameNumbers(places.text, alignment, regrouped));
      if (same.length > 0) return same;
    }
    return [];
  }

  /** A passage takes in the punctuation around it as far as the quotation has the same. */
  private passageOf({ from, to, isNear }: Alignment, quote: Tokens): Passage {
    const { plain, starts, ends } = this.places.text;
    const [lead, tail] = [quote.gapBefore(0), quote.gapBefore(quote.count)];
    const [first, last] = [starts[from] as number, ends[to - 1] as number];
    let [before, after] = [0, 0];
    while (before < lead.length && plain.text[first - before - 1] === lead.at(-before - 1)) before += 1;
    while (after < tail.length && plain.text[last + after] === tail[after]) after += 1;
    const found = plain.text.slice(first - before, last + after);
    const start = first - before + found.length - found.trimStart().length;
    const range = plain.originalRange(start, start + found.trim().length);
    if (this.text.slice(range.start, range.end) === quote.original) return { ...range, match: 'exact' };
    return { ...range, match: isNear ? 'near' : 'normalized' };
  }
}

function hasWords({ joined }: Tokens): boolean {
  return /[\p{L}\p{N}\p{So}]/u.test(joined);
}

/** Writes a form feed for the line break before each page, which moves no offset. */
function withFormFeeds(text: string, pageStarts: readonly number[]): string {
  const starts = new Set(pageStarts);
  return starts.size === 0 ? text : text.replace(/\n/g, (_, index: number) => (starts.has(index + 1) ? '\f' : '\n'));
}

function withoutOverlaps(passages: readonly Passage[]): Passage[] {
  const kept: Passage[] = [];
  for (const passage of passages) if (passage.start >= (kept.at(-1)?.end ?? 0)) kept.push(passage);
  return kept;
}
