import type { Asides } from './asides.js';
import { isHarmless } from './slips.js';
import { compareSpelling } from './spelling.js';
import type { Span, Tokens } from './tokens.js';

/** A slip puts this many tokens of the quotation in place of this many of the text: it changes, drops or adds one. */
const SLIPS = [
  [1, 1],
  [0, 1],
  [1, 0],
] as const;

const FURTHER_OUT = 5;
const MOST_ASIDES = 100;

export interface Alignment extends Span {
  isNear: boolean;
}

export interface Leeway {
  asides: Asides;
  slips: number;
  /** Any word may then differ. That shows whether a quotation is as close to a passage that it contradicts. */
  ignoresMeaning?: boolean;
}

/** Follows a quotation through a text, past asides and a few slips. */
export class Aligner {
  /** These are the states from which the quotation could not be followed to its end. */
  private readonly failed = new Set<string>();
  private asidesPassed = 0;

  constructor(
    private readonly text: Tokens,
    private readonly quote: Tokens,
    private readonly leeway: Leeway,
  ) {}

  startingAt(from: number): Alignment | undefined {
    const { text, quote, leeway } = this;
    const couldSlip = leeway.slips > 0 && [from, from + 1].some((index) => text.key(index) === quote.key(1));
    if (!couldSlip && !quote.joined.startsWith(text.key(from))) return undefined;
    const rest = this.follow(from, 0, leeway.slips);
    return rest && { from, ...rest };
  }

  /** Goes on from a token of the text and an offset of the quotation's joined keys. */
  private follow(first: number, firstOffset: number, slips: number): Omit<Alignment, 'from'> | undefined {
    const { text, quote } = this;
    const state = `${first} ${firstOffset} ${slips}`;
    if (this.failed.has(state)) return undefined;
    const turns: { index: number; offset: number; isNear: boolean }[] = [];
    let [index, offset, isNear] = [first, firstOffset, false];
    while (offset < quote.joined.length) {
      if (offset > 0 && this.asidesPassed < MOST_ASIDES && this.leeway.asides.has(index))
        turns.push({ index, offset, isNear });
      const key = text.key(index);
      const agrees = key !== '' && quote.joined.startsWith(key, offset);
      const spelling = agrees ? compareSpelling(text, index, quote, offset) : 'other';
      if (spelling === 'other') break;
      isNear ||= spelling === 'near';
      index += 1;
      offset += key.length;
    }
    if (offset === quote.joined.length) return { to: index, isNear };

    for (const turn of turns.reverse()) {
      for (const after of this.leeway.asides.get(turn.index) ?? []) {
        this.asidesPassed += 1;
        const rest = this.follow(after, turn.offset, slips);
        this.asidesPassed -= 1;
        if (rest) return { to: rest.to, isNear: turn.isNear || rest.isNear };
      }
    }
    const to = slips > 0 ? this.slip(first, index, offset, slips) : undefined;
    if (to !== undefined) return { to, isNear: true };
    this.failed.add(state);
    return undefined;
  }

  /** Tries each slip at the last place before a mismatch where both start a token. It returns the passage's end. */
  private slip(first: number, mismatch: number, mismatchOffset: number, slips: number): number | undefined {
    const { text, quote } = this;
    let [index, offset] = [mismatch, mismatchOffset];
    while (index > first && quote.offset(quote.holding(offset)) !== offset) {
      index -= 1;
      offset -= text.key(index).length;
    }
    const own = quote.holding(offset);
    // Two slips in a row could together change what neither may change alone.
    if (quote.offset(own) !== offset || (index === first && own > 0)) return undefined;
    for (const [added, dropped] of SLIPS) {
      const [span, ownSpan] = [
        { from: index, to: index + dropped },
        { from: own, to: own + added },
      ];
      if (span.to > text.count || !this.isSlip(span, ownSpan)) continue;
      const rest = this.follow(span.to, quote.offset(ownSpan.to), slips - 1);
      if (rest) return rest.to;
    }
    return undefined;
  }

  private isSlip(span: Span, own: Span): boolean {
    const { text, quote, leeway } = this;
    if (own.to === 0 || this.stopsShort(span, own)) return false;
    if (leeway.ignoresMeaning) return true;
    const agreesAgain = own.to === quote.count || quote.joined.startsWith(text.key(span.to), quote.offset(own.to));
    return (agreesAgain || leeway.asides.has(span.to)) && isHarmless(text, span, quote, own);
  }

  /** A first or last word that the text has a little further out is no slip. It would hide what stands between. */
  private stopsShort(span: Span, own: Span): boolean {
    const { text, quote } = this;
    if (own.from === own.to || (own.from > 0 && own.to < quote.count)) return false;
    const from = own.from === 0 ? Math.max(0, span.to - FURTHER_OUT) : span.from;
    const outer = text.keys.slice(from, own.from === 0 ? span.to : from + FURTHER_OUT);
    return outer.some((key) => key.endsWith(quote.key(own.from)));
  }
}
