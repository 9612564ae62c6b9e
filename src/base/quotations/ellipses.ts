import type { Alignment } from './alignment.js';
import { countUpTo } from './count-up-to.js';
import { holdsNegation, isNegatedWord, isNumber, isUnit } from './meaning.js';
import type { Places } from './places.js';
import type { Span, Tokens } from './tokens.js';

const ELLIPSIS = /[…⋯]+|\.(?: ?\.){2,}|。{3,}|・{3,}/u;
/** An ellipsis leaves out at most this many tokens, which is about two pages. */
const LONGEST_OMISSION = 1000;
/** In an omission of up to this many tokens, a word such as "unable" is taken to negate what is quoted. */
const SHORT_OMISSION = 3;
const MOST_SEARCHED_AROUND = 10;

export function splitAtEllipses(quote: string): string[] {
  return quote.split(ELLIPSIS);
}

/** Returns the passages that hold the parts of a quotation in order, with little left out between them. */
export function placesOfParts(places: Places, parts: readonly Tokens[], maySlip: boolean): Alignment[] {
  const found: Alignment[][] = [];
  for (const part of parts) {
    const whole = places.whole(part);
    found.push(whole.length > 0 ? whole : places.broken(part, maySlip));
    if (found.at(-1)?.length === 0) return [];
  }
  const rarest = found.reduce((best, each) => (each.length < best.length ? each : best));
  if (rarest.length > MOST_SEARCHED_AROUND) return joinParts(places.text, found);
  // A common part is not listed at all its places, so it is looked for again around the rarest.
  const surroundings = rarest.map(({ from, to }) => ({ from: from - LONGEST_OMISSION, to: to + LONGEST_OMISSION }));
  const completed = found.map((known, index) => {
    const nearby = known === rarest ? [] : places.within(parts[index] as Tokens, surroundings);
    return [...known, ...nearby].sort((one, other) => one.from - other.from);
  });
  return joinParts(places.text, completed);
}

/** Joins the places of a quotation's parts, each list in order, into the tightest passages that hold all the parts. */
function joinParts(text: Tokens, [first = [], ...others]: readonly Alignment[][]): Alignment[] {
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
  // "30 … days" may not stand for "30 months and 5 days" or "30 copies in 5 days", nor "$ … 5" for "$9 or €5".
  const [before, after] = [text.key(from - 1), text.key(to)];
  const joinsAmount = (isNumber(before) && isUnit(after)) || (/\p{Sc}/u.test(before) && isNumber(after));
  return !joinsAmount || !keys.some((key) => isNumber(key) || isUnit(key) || /\p{Sc}/u.test(key));
}
