import { isNumber } from './meaning.js';
import { isDigits, isUnspaced, type Tokens } from './tokens.js';
import { NEGATIONS } from './words.js';

/** In these units a capital is a factor: mW and MW, or Mb and MB. */
const CASED_UNIT = /^(?:m(?:wh?|v|j|pa|hz)|[kmgt]b(?:ps)?)$/;
/** In a longer word, an accent does not make another number or a negation. */
const LONGEST_TOLD_BY_ACCENT = 5;

/**
 * Compares a token of the text with the quotation at `offset` of its joined keys, where the letters are known to agree.
 * What the keys leave out can still matter, as in "not able" and "notable", or "re-sign" and "resign".
 */
export function compareSpelling(text: Tokens, index: number, quote: Tokens, offset: number): 'same' | 'near' | 'other' {
  if (offset < 0) return 'same';
  const own = quote.holding(offset);
  if (quote.offset(own) !== offset) return text.gapBefore(index) === '-' ? 'near' : 'same';
  const [key, ownKey] = [text.key(index), quote.key(own)];
  if (isDigits(key) && own > 0) {
    // A dash that stands apart before a number may be its sign.
    const gaps = [text.gapBefore(index), quote.gapBefore(own)];
    return gaps.includes(' - ') && gaps.includes(' ') ? 'other' : 'same';
  }
  if (key === ownKey) return isOtherWord(key, text.written(index), quote.written(own), quote) ? 'other' : 'same';
  const [shorter, gap] =
    key.length < ownKey.length ? [key, text.gapBefore(index + 1)] : [ownKey, quote.gapBefore(own + 1)];
  const movesNegation = gap === ' ' && shorter.length > 1 && (NEGATIONS.has(key) || NEGATIONS.has(ownKey));
  return movesNegation && shorter !== 'non' ? 'other' : 'same';
}

function isOtherWord(key: string, written: string, quoted: string, quote: Tokens): boolean {
  if (written === quoted || isUnspaced(key)) return false;
  if (CASED_UNIT.test(key)) return written !== key && quoted !== key && /\p{Ll}/u.test(quote.original);
  const isToldByAccent = /^[a-z]+$/.test(key) && key.length <= LONGEST_TOLD_BY_ACCENT;
  return isToldByAccent && (NEGATIONS.has(key) || isNumber(key)) && accentsOf(written) !== accentsOf(quoted);
}

function accentsOf(word: string): string {
  return word.normalize('NFD').replace(/\P{M}|\u0307/gu, '');
}
