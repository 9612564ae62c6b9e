import { Aligner, type Alignment, type Leeway } from './alignment.js';
import { type Asides, asidesOf } from './asides.js';
import { cutsNumeral, isCutOverPage, isCutWrongly } from './edges.js';
import { isNegatingPrefix, isNegatingSuffix } from './meaning.js';
import { compareSpelling } from './spelling.js';
import { SubstringIndex } from './substring-index.js';
import type { Span, Tokens } from './tokens.js';

// These bounds keep the work for one quotation small, however much a text repeats itself.
const MOST_OCCURRENCES = 20_000;
const MOST_PLACES = 1000;
const MOST_ANCHORS = 60;

const LONGEST_ANCHOR = 6;
const FEWEST_ANCHORS = 3;
/** Asides may move the start of a passage by this many tokens from where an anchor puts it. */
const LONGEST_ASIDES = 120;
const FEWEST_TOKENS_FOR_A_SLIP = 4;
const TOKENS_FOR_ANOTHER_SLIP = 15;
const MOST_SLIPS = 5;

/** Finds where the tokens of an unbroken quotation stand in a text. */
export class Places {
  private readonly index: SubstringIndex;
  private knownAsides: Asides | undefined;

  constructor(readonly text: Tokens) {
    this.index = new SubstringIndex(text.joined);
  }

  /** Returns the places that have the quotation's tokens, and nothing between them. */
  whole(quote: Tokens): Alignment[] {
    const { text } = this;
    const places: Alignment[] = [];
    let tried = 0;
    for (const offset of this.occurrencesOf(quote)) {
      const span = this.spanAt(offset, quote);
      if (text.offset(span.from) !== offset || text.offset(span.to) !== offset + quote.joined.length) continue;
      const spelling = this.spellingAt(offset, span, quote);
      if (spelling !== 'other' && !this.isCut(span)) places.push({ ...span, isNear: spelling === 'near' });
      tried += 1;
      if (tried === MOST_PLACES) break;
    }
    return places;
  }

  /** Says whether the quotation's letters occur, even inside words, unless that cuts a numeral or a negating affix. */
  occurs(quote: Tokens): boolean {
    const { text } = this;
    return this.occurrencesOf(quote).some((offset) => {
      const span = this.spanAt(offset, quote);
      const head = text.joined.slice(text.offset(span.from), offset);
      const tail = text.joined.slice(offset + quote.joined.length, text.offset(span.to));
      if (isNegatingPrefix(head) || isNegatingSuffix(tail) || tail === 't') return false;
      return (
        !cutsNumeral(text, span.from) && !cutsNumeral(text, span.to) && this.spellingAt(offset, span, quote) === 'same'
      );
    });
  }

  /** Says whether the text has these keys in a row, whatever stands between and around them. */
  mayHave({ joined }: Tokens): boolean {
    return this.index.offsetsOf(joined, 1).length > 0;
  }

  /** Returns the places that have the quotation but for asides and, if it may slip, the fewest slips. */
  broken(quote: Tokens, maySlip: boolean): Alignment[] {
    const starts = this.likelyStarts(quote);
    if (starts.length === 0) return [];
    const mostSlips = maySlip ? slipsAllowedIn(quote) : 0;
    for (let slips = 0; slips <= mostSlips; slips += 1) {
      const leeway = { asides: this.asides, slips };
      const places = this.aligned(starts, quote, leeway).filter((place) => !this.isCut(place));
      if (places.length === 0) continue;
      // A quotation that is as close to a passage with another number or a negation may be a false copy of that one.
      const rivals = slips === 0 ? [] : this.aligned(starts, quote, { ...leeway, ignoresMeaning: true });
      return rivals.every((rival) => places.some((place) => overlap(place, rival))) ? places : [];
    }
    return [];
  }

  /** Returns the places that start within some spans, and have the quotation but for asides. */
  within(quote: Tokens, spans: readonly Span[]): Alignment[] {
    const places = this.aligned(this.tokensIn(spans), quote, { asides: this.asides, slips: 0 });
    return places.filter((place) => !this.isCut(place));
  }

  private get asides(): Asides {
    this.knownAsides ??= asidesOf(this.text);
    return this.knownAsides;
  }

  private isCut(span: Span): boolean {
    return isCutWrongly(this.text, span) || isCutOverPage(this.text, span, () => this.asides);
  }

  private occurrencesOf(quote: Tokens): number[] {
    const first = this.index.offsetsOf(quote.joined, MOST_PLACES);
    const isInsideWord = (offset: number) => this.text.offset(this.text.holding(offset)) !== offset;
    const needsMore = first.length === MOST_PLACES && first.some(isInsideWord);
    return needsMore ? this.index.offsetsOf(quote.joined, MOST_OCCURRENCES) : first;
  }

  private spanAt(offset: number, quote: Tokens): Span {
    return { from: this.text.holding(offset), to: this.text.holding(offset + quote.joined.length - 1) + 1 };
  }

  private spellingAt(offset: number, { from, to }: Span, quote: Tokens): ReturnType<typeof compareSpelling> {
    const { text } = this;
    let worst: 'same' | 'near' = 'same';
    if (text.written(from, to) === quote.written(0, quote.count)) return worst;
    for (let index = from; index < to; index += 1) {
      const spelling = compareSpelling(text, index, quote, text.offset(index) - offset);
      if (spelling === 'other') return spelling;
      if (spelling === 'near') worst = spelling;
    }
    return worst;
  }

  private aligned(starts: readonly number[], quote: Tokens, leeway: Leeway): Alignment[] {
    const aligner = new Aligner(this.text, quote, leeway);
    const places: Alignment[] = [];
    for (const start of starts) {
      const place = start >= (places.at(-1)?.to ?? 0) && aligner.startingAt(start);
      if (place) places.push(place);
    }
    return places;
  }

  /** Some piece of the quotation is unbroken. This returns, in order, the tokens before where the rarest pieces stand. */
  private likelyStarts(quote: Tokens): number[] {
    const size = Math.max(1, Math.min(LONGEST_ANCHOR, Math.floor(quote.count / FEWEST_ANCHORS)));
    const pieces: number[][] = [];
    for (let own = 0; own + size <= quote.count; own += size) {
      const offsets = this.index.offsetsOf(quote.keys.slice(own, own + size).join(''), MOST_ANCHORS);
      pieces.push(offsets.map((offset) => this.text.holding(offset) - own));
    }
    const anchors = new Set(pieces.sort((one, other) => one.length - other.length).flat());
    const rarest = [...anchors].slice(0, MOST_ANCHORS).sort((one, other) => one - other);
    return this.tokensIn(
      rarest.map((anchor) => ({ from: anchor - LONGEST_ASIDES, to: anchor + MOST_SLIPS + LONGEST_ANCHOR })),
    );
  }

  /** The spans are in order, and may overlap or reach beyond the text. */
  private tokensIn(spans: readonly Span[]): number[] {
    const indexes: number[] = [];
    for (const { from, to } of spans) {
      const first = Math.max(from, (indexes.at(-1) ?? -1) + 1);
      for (let index = first; index < Math.min(to, this.text.count); index += 1) indexes.push(index);
    }
    return indexes;
  }
}

function slipsAllowedIn({ count }: Tokens): number {
  return count < FEWEST_TOKENS_FOR_A_SLIP ? 0 : Math.min(MOST_SLIPS, 1 + Math.floor(count / TOKENS_FOR_ANOTHER_SLIP));
}

function overlap(one: Span, other: Span): boolean {
  return one.from < other.to && other.from < one.to;
}
