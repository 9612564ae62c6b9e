import { isDigits, type Span, type Tokens } from './tokens.js';
import { DECISIVE_WORDS, EXCEPTIONS, NEGATIONS, NUMBER_WORDS, UNITS } from './words.js';

/** Negations in the scripts that do not set words apart, and those that Turkish and Czech build into a verb. */
const EMBEDDED_NEGATION = new RegExp(
  [
    '不(?![仅僅但过過断斷同])|未(?![来來])|[无無](?![论論])|非(?!常)|[没沒勿莫毋否禁]|除外',
    'な[いくし]|なかっ|ません|(?<![必ま])ず',
    '[않못없]|아[니닌님닙]|(?<!\\S)안 ',
    'ไม่|มิได้|ห้าม|ບໍ່|មិន',
    String.raw`\p{L}{2}(?:m[ae](?:z|d[ıi]|y[ae]c[ae][kğ]|m[ıi]ş|mal[ıi]|meli|d[ae]n)|m[ıiuü]yor)(?:l[ae]r|[dt][ıi]r)?(?!\p{L})`,
    String.raw`(?<!\p{L})(?:ne(?:sm|m[ůuáa]|bu|by|js|lz)|نمی)`,
  ].join('|'),
  'u',
);
/** These hold a negation and deny nothing. */
const IDIOM = /^(?:not limited|not only|without limitation|without limiting|no #\d+#)$/;

const NEGATING_PREFIX = /^(?:un|non|in|im|il|ir|dis|de|a|anti|mis|ne|nie|не)$/;
const NEGATING_SUFFIX = /^(?:less|lessly|free|nt|los|frei)$/;
const NEGATED_WORD = new RegExp(
  [
    '^(?:un(?!der|i[toqfv]|til)|non|anti)...',
    '^(?:in(?!ter)|im[mp]|ill|irr|dis)..+(?:ble|bly|bility|ive|ively|al|ally|ent|ate|ately|id|ect|ectly|ete|ure|ar)$',
    '^dis(?:a[glpb]|l|o[bw]|q|con|hon|sat|sim)',
    '..less(?:ly)?$',
  ].join('|'),
);
const BUILT_NUMBER = /(?:teen|tie)ths?$|fold$|^(?:hundred|thousand|[mb]illion|dozen)|^(?=..)x{0,3}(?:ix|iv|v?i{0,3})$/;

export function isNegation(text: Tokens, index: number): boolean {
  const key = text.key(index);
  // This is the French n' or the end of a contraction that stands apart.
  if (key === 'n') return text.gapBefore(index + 1) === "'";
  return NEGATIONS.has(key) && !IDIOM.test(`${key} ${text.key(index + 1)}`);
}

export function holdsNegation(text: Tokens, { from, to }: Span): boolean {
  for (let index = from; index < to; index += 1) {
    if (isNegation(text, index) || EXCEPTIONS.has(text.key(index))) return true;
  }
  return from < to && EMBEDDED_NEGATION.test(text.written(from, to));
}

export function isNegatingPrefix(key: string): boolean {
  return NEGATING_PREFIX.test(key);
}

export function isNegatingSuffix(key: string): boolean {
  return NEGATING_SUFFIX.test(key);
}

/** Says whether an English word looks like "unpaid", "invalid" or "harmless". */
export function isNegatedWord(key: string): boolean {
  return NEGATED_WORD.test(key);
}

export function isNumber(key: string): boolean {
  return isDigits(key) || NUMBER_WORDS.has(key);
}

export function isUnit(key: string): boolean {
  return UNITS.has(key) || UNITS.has(key.replace(/s$/, ''));
}

/** Says whether a token may not be added, dropped or put for another. */
export function isDecisive(key: string): boolean {
  if (!/^\p{L}/u.test(key) || isNumber(key) || isUnit(key) || BUILT_NUMBER.test(key)) return true;
  return NEGATIONS.has(key) || EXCEPTIONS.has(key) || DECISIVE_WORDS.has(key);
}
