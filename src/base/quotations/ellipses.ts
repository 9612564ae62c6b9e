import type { Alignment } from './alignment.js';
import { countUpTo } from './count-up-to.js';
import { holdsNegation, isNegatedWord, isNumber, isUnit } from './meaning.js';
import type { Span, Tokens } from './tokens.js';

const ELLIPSIS = /[…⋯]+|\.(?: ?\.){2,}|。{3,}|・{3,}/u;
/** An ellipsis leaves out at most this many tokens, which is about two pages. */
const LONGEST_OMISSION = 1000;
/** In an omission of up to this many tokens, a word such as "unable" is taken to negate what is quoted. */
const SHORT_OMISSION = 3;

export function splitAtEllipses(quote: string): string[] {
  return quote.split(ELLIPSIS);
}

/** Joins the places of a quotation's parts, each list in order, into the tightest passages that hold all the parts. */
export function joinParts(text: Tokens, [first = [], ...others]: readonly Alignment[][]): Alignment[] {
  let passages = first;
  for (const places of others) {
    const starts = places.map(({ from }) => from);
    // Of the passages that lead to one place, the last is the closest.
    const closest = new Map(passages.map((passage) => [places[countUpTo(starts, passage.to - 1)], passage]));
    passages = [...closest].flatMap(([next, { from, to, isNear }]) =>
      next && mayBeLeftOut(text, { from: to, to: next.from })
        ? [{ from, to: next.to, isNear: isNear || next.isNear }]
        : [],
    );
  }
  return passages;
}

function mayBeLeftOut(text: Tokens, { from, to }: Span): boolean {
  if (to - from > LONGEST_OMISSION || holdsNegation(text, { from, to })) return false;
  const keys = text.keys.slice(from, to);
  if (keys.length <= SHORT_OMISSION && keys.some(isNegatedWord)) return false;
  // "30 … days" may not stand for "30 months and 5 days", nor "$ … 5" for "$9 or €5".
  const [before, after] = [text.key(from - 1), text.key(to)];
  const joinsAmount = (isNumber(before) && isUnit(after)) || (/\p{Sc}/u.test(before) && isNumber(after));
  return !joinsAmount || !keys.some((key) => isUnit(key) || /\p{Sc}/u.test(key));
}
