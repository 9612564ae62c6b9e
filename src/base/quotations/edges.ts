import type { Asides } from './asides.js';
import { isNegatingPrefix, isNegatingSuffix, isNegation, isNumber, isUnit } from './meaning.js';
import { isDigits, isUnspaced, type Span, type Tokens } from './tokens.js';
import { AUXILIARIES, keysOf, LATE_NEGATIONS, MAGNITUDES, NEGATIONS, NUMBER_WORDS } from './words.js';

// A passage can be copied to the letter and still say something else, by where it starts or stops.

const SEPARATORS = new Set(".,:/*^'-");
const DECIMAL_SEPARATORS = new Set('.,');
/** These may stand between a negation and what it negates, or between two words of one number. */
const AFTER_NEGATION = keysOf('be been to longer');
const WITHIN_NUMBER = keysOf('and point et y e');

const NEGATION_BEFORE =
  /(?:[不未无無没沒非勿毋][得能可会會应應要有予许許准再是法需]?|禁止|[불미비무]|(?<!\S)[안못] |ไม่(?:ได้)?|ห้าม)$/u;
const NEGATION_AFTER =
  /^(?:\p{sc=Hira}{0,4}(?:ない|なかっ|なく|ません)|\p{sc=Hira}?ず|せん|不[了到起]|\p{sc=Hang}{0,3} ?(?:[않없]|못[하한했합]|아[니닌닙]))/u;
const LOOK_AROUND = 10;
const LONGEST_MARGINS = 40;
const SHORTEST_SURE_MAGNITUDE = 5;

/** Says whether a passage leaves behind part of a word or a number, or a negation that applies to it. */
export function isCutWrongly(text: Tokens, { from, to }: Span): boolean {
  const cutsAt = (index: number) => cutsWord(text, index) || cutsNumber(text, index);
  return cutsAt(from) || cutsAt(to) || followsNegation(text, from) || precedesNegation(text, to);
}

/** Says whether a passage is cut wrongly once a page's margins are passed over, or takes a page's number for its own. */
export function isCutOverPage(text: Tokens, span: Span, asides: () => Asides): boolean {
  return startsWronglyOnPage(text, span, asides) || endsWronglyOnPage(text, span, asides);
}

function startsWronglyOnPage(text: Tokens, { from, to }: Span, asides: () => Asides): boolean {
  if (!/[\n\f]/.test(text.gapBefore(from))) return false;
  const goesOn = (index: number) => /^\p{Ll}/u.test(text.written(index)) || isUnspaced(text.key(index));
  if (from + 1 < to && isUnit(text.key(from + 1)) && goesOn(from + 1)) {
    if (isPageNumber(text, from, asides)) return true;
  }
  if (!goesOn(from)) return false;
  for (let next = Math.max(1, from - LONGEST_MARGINS); next <= from; next += 1) {
    const isHyphenated = text.gapBefore(next).startsWith('-');
    const negates = isNegation(text, next - 1) || NEGATION_BEFORE.test(text.key(next - 2) + text.key(next - 1));
    if ((negates || isHyphenated) && endsLine(text, next) && tokensAfter(asides(), next).includes(from)) return true;
  }
  return false;
}

function endsWronglyOnPage(text: Tokens, { from, to }: Span, asides: () => Asides): boolean {
  if (!endsLine(text, to)) return false;
  const last = text.key(to - 1);
  const leadsTo = (isIt: (next: number) => boolean) => tokensAfter(asides(), to).some(isIt);
  if (AUXILIARIES.has(last)) return leadsTo((next) => text.written(next) === 'not');
  if (!isNumber(last)) return false;
  if (to - 1 > from && runsOn(text, to - 1) && isPageNumber(text, to - 1, asides)) return true;
  return leadsTo((next) => isLongMagnitude(text.written(next)));
}

function isPageNumber(text: Tokens, index: number, asides: () => Asides): boolean {
  const isAlone = isDigits(text.key(index)) && endsLine(text, index) && endsLine(text, index + 1);
  return (
    isAlone &&
    asides()
      .get(index)
      ?.has(index + 1) === true
  );
}

/** Says whether only a line's end, perhaps with a hyphen, stands before a token. */
function endsLine(text: Tokens, next: number): boolean {
  return /^-? *[\r\n\f]/.test(text.gapBefore(next));
}

/** Such a word belongs to a number, even if the word before it is in no list. */
function isLongMagnitude(word: string): boolean {
  return word.length >= SHORTEST_SURE_MAGNITUDE && MAGNITUDES.has(word);
}

/** Lists the tokens that are reached from one by passing over asides. */
function tokensAfter(asides: Asides, first: number): number[] {
  const reached = new Set(asides.get(first));
  for (const index of reached) {
    if (index - first < LONGEST_MARGINS) for (const next of asides.get(index) ?? []) reached.add(next);
  }
  return [...reached];
}

/** Says whether a cut before a token goes through 1.5 or 1,500, or takes its sign from a number. */
export function cutsNumeral(text: Tokens, index: number, separators = DECIMAL_SEPARATORS): boolean {
  const [before, after] = [text.key(index - 1), text.key(index)];
  if (/[^*]/.test(text.gapBefore(index))) return false;
  const isSign = before === '-' && !isDigits(text.key(index - 2));
  return isSign || separators.has(before) || (isDigits(before) && (separators.has(after) || isDigits(after)));
}

function cutsWord(text: Tokens, index: number): boolean {
  const [before, after, gap] = [text.key(index - 1), text.key(index), text.gapBefore(index)];
  if (!/^\p{L}/u.test(before) || !/^\p{L}/u.test(after)) return false;
  if (/^-[\r\n\f]/.test(gap)) return true;
  return /^[-*_]+$/.test(gap) && (isNegatingPrefix(before) || isNegatingSuffix(after));
}

function cutsNumber(text: Tokens, index: number): boolean {
  const [before, after, gap] = [text.key(index - 1), text.key(index), text.gapBefore(index)];
  if (cutsNumeral(text, index, SEPARATORS)) return !isChineseComma(text, SEPARATORS.has(before) ? index - 1 : index);
  if (!/^[ -]?$|^\r?\n$/.test(gap) || (gap !== '' && isUnspaced(before) && isUnspaced(after))) return false;
  if (isDigits(before) && isDigits(after)) {
    const isThousands = text.written(index - 1).length <= 3 && text.written(index).length === 3;
    return gap === ' ' && (isThousands || text.key(index + 1) === '/');
  }
  if (isNumber(before) ? MAGNITUDES.has(after) : before !== '' && isLongMagnitude(text.written(index))) return true;
  if (isDigits(after)) return before === 'minus' || (gap === '' && NUMBER_WORDS.has(before));
  if (!NUMBER_WORDS.has(after) || before === 'first') return false;
  return NUMBER_WORDS.has(before) || (WITHIN_NUMBER.has(before) && MAGNITUDES.has(text.key(index - 2)));
}

/** No blank follows a full-width comma, so one between two numbers need not join them. */
function isChineseComma(text: Tokens, index: number): boolean {
  const start = text.starts[index] ?? 0;
  return (
    text.original[text.plain.originalRange(start, start + 1).start] === '，' && text.written(index + 1).length !== 3
  );
}

function followsNegation(text: Tokens, from: number): boolean {
  const start = text.starts[from] ?? 0;
  const before = text.plain.text.slice(Math.max(0, start - LOOK_AROUND), start);
  if (NEGATION_BEFORE.test(before.replace(/\r?\n$|\*+$/, ''))) return true;
  const next = AFTER_NEGATION.has(text.key(from - 1)) && runsOn(text, from) ? from - 1 : from;
  // "Whether or not" denies nothing.
  return isNegation(text, next - 1) && runsOn(text, next) && text.written(next - 3, next - 1) !== 'whether or';
}

function precedesNegation(text: Tokens, to: number): boolean {
  const end = text.ends[to - 1] ?? 0;
  if (NEGATION_AFTER.test(text.plain.text.slice(end, end + LOOK_AROUND).replace(/\r?\n|\*/g, ''))) return true;
  const next = text.key(to);
  const negatesVerb = AUXILIARIES.has(text.key(to - 1)) && NEGATIONS.has(next);
  return (negatesVerb || LATE_NEGATIONS.has(next)) && runsOn(text, to);
}

/** Says whether a token goes on with the phrase before it. A capital on a new line starts another. */
export function runsOn(text: Tokens, index: number): boolean {
  const gap = text.gapBefore(index);
  if (!/^[ \r\n\f*_"']*$|^-$/.test(gap)) return false;
  const startsAnew = /[\n\f]/.test(gap) && /^\p{Lu}/u.test(text.written(index));
  return !startsAnew || /^\p{Ll}+$|^NOT$/u.test(text.written(index - 1)) || text.written(index) === 'NOT';
}
