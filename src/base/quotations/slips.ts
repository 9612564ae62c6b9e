import { runsOn } from './edges.js';
import { holdsNegation, isDecisive, isNegatedWord, isNegatingPrefix, isNumber } from './meaning.js';
import type { Span, Tokens } from './tokens.js';
import { ARTICLES, COMMON_ENGLISH, keysOf } from './words.js';

const FEWEST_TOKENS_FOR_A_WORD = 6;
const SHORTEST_MISTYPED = 4;
const SHORTEST_MISTYPED_IN_ANY_LANGUAGE = 6;
/** A shorter unit or month with one letter changed may well be another. */
const SHORTEST_DELICATE_MISTYPED = 7;
const SHORTEST_STEM = 4;
const LANGUAGE_SAMPLE = 20;
const LEAST_ENGLISH_SHARE = 0.04;
/** Any other word beside a number may be its unit. */
const NO_UNITS = keysOf('the a an of and in on at by for with from was were is are that which as its their');

/** Says whether a quotation that has its tokens `own` in place of the text's `span` still says the same, nearly. */
export function isHarmless(text: Tokens, span: Span, quote: Tokens, own: Span): boolean {
  const [keys, ownKeys] = [text.keys.slice(span.from, span.to), quote.keys.slice(own.from, own.to)];
  const all = [...keys, ...ownKeys];
  if (holdsNegation(quote, own) || keys.some(isNumber) || ownKeys.some(isDecisive)) return false;
  const [key = '', ownKey = ''] = [keys[0], ownKeys[0]];
  // "Withhout" still says "without".
  if (isStumble(key, ownKey)) return true;
  if (holdsNegation(text, span)) return false;
  if (all.every((one) => ARTICLES.has(one))) return true;

  // Any other change could be a negation or a number, in a language whose words are not all listed.
  if (!all.every((one) => /^[a-z]+$/.test(one)) || !isEnglishAt(text, span.from)) return false;
  const isDelicate = keys.some(isDecisive) || isBesideNumber(text, span) || isBesideNumber(quote, own);
  if (isTypo(key, ownKey)) return !isDelicate || key.length >= SHORTEST_DELICATE_MISTYPED;
  if (isDelicate) return false;
  if (quote.count < FEWEST_TOKENS_FOR_A_WORD || all.some(isNegatedWord) || sharesStem(key, ownKey)) return false;
  if (isName(text, span) || isName(quote, own) || isPrefix(text, span) || isPrefix(quote, own)) return false;
  const isAtEdge = own.from === 0 || own.to === quote.count;
  return !isAtEdge || (keys.length > 0 && runsOn(text, own.from === 0 ? span.to : span.from));
}

export function isEnglishAt(text: Tokens, index: number): boolean {
  const sample = text.keys.slice(Math.max(0, index - LANGUAGE_SAMPLE), index + LANGUAGE_SAMPLE);
  const common = sample.filter((key) => COMMON_ENGLISH.has(key));
  // Dutch has "of" too.
  return common.length >= LEAST_ENGLISH_SHARE * sample.length && common.some((key) => key !== 'of');
}

function isBesideNumber(tokens: Tokens, { from, to }: Span): boolean {
  if (from === to || NO_UNITS.has(tokens.key(from))) return false;
  const isUnit = isNumber(tokens.key(from - 1)) && /^[\s()-]*$/.test(tokens.gapBefore(from));
  return isUnit || (tokens.gapBefore(to) === '' && to < tokens.count);
}

/** A capital marks a party, a place or a defined term, where one for another is no slip. */
function isName(tokens: Tokens, { from, to }: Span): boolean {
  const key = tokens.key(from);
  const isCapitalised = /^\p{Lu}/u.test(tokens.written(from)) && /\p{Ll}/u.test(tokens.plain.text);
  return from < to && isCapitalised && !COMMON_ENGLISH.has(key) && !NO_UNITS.has(key);
}

function isPrefix(tokens: Tokens, { from, to }: Span): boolean {
  const key = tokens.key(from);
  return from < to && isNegatingPrefix(key) && (!tokens.gapBefore(to).startsWith(' ') || (key !== 'a' && key !== 'in'));
}

/** Two letters swapped or one doubled, inside a long word, make no negation and no other number in any language. */
function isStumble(one: string, other: string): boolean {
  if (Math.min(one.length, other.length) < SHORTEST_MISTYPED_IN_ANY_LANGUAGE) return false;
  const { same, rest, otherRest } = differenceOf(one, other);
  if (same < 2) return false;
  return isSwap(rest, otherRest) || rest + otherRest === one[same - 1];
}

function isTypo(one: string, other: string): boolean {
  if (Math.min(one.length, other.length) < SHORTEST_MISTYPED) return false;
  const { same, rest, otherRest } = differenceOf(one, other);
  if (endsWithOther(one, other) || (same < 2 && isNegatedWord(one) !== isNegatedWord(other))) return false;
  // An employer is not an employee.
  if (one.slice(0, -1) === other.slice(0, -1) && ['er', 're'].includes(rest + otherRest)) return false;
  return isSwap(rest, otherRest) || (rest.length <= 1 && otherRest.length <= 1);
}

function isSwap(one: string, other: string): boolean {
  return one.length === 2 && other === one.charAt(1) + one.charAt(0);
}

function endsWithOther(one: string, other: string): boolean {
  return Math.min(one.length, other.length) > 2 && (one.endsWith(other) || other.endsWith(one));
}

/** Words such as "increase" and "decrease", or "lessor" and "lessee", are often opposites. */
function sharesStem(one: string, other: string): boolean {
  if (one === '' || other === '') return false;
  const { same, rest } = differenceOf(one, other);
  return same >= SHORTEST_STEM || one.length - same - rest.length >= SHORTEST_STEM || endsWithOther(one, other);
}

/** Returns how many letters two words start with alike, and what is left of each without their common start and end. */
function differenceOf(one: string, other: string): { same: number; rest: string; otherRest: string } {
  const most = Math.min(one.length, other.length);
  let [same, sameAtEnd] = [0, 0];
  while (same < most && one[same] === other[same]) same += 1;
  while (same + sameAtEnd < most && one.at(-1 - sameAtEnd) === other.at(-1 - sameAtEnd)) sameAtEnd += 1;
  const restOf = (word: string) => word.slice(same, word.length - sameAtEnd);
  return { same, rest: restOf(one), otherRest: restOf(other) };
}
