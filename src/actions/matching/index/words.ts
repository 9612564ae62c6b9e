/** Marks that writers may leave out: accents, the vowels of Hebrew and Arabic, and what cannot be seen. */
const OPTIONAL = /[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u064b-\u065f\u0670]|\u0640|\p{DI}/gu;

/** Letters that are often typed as others, although Unicode does not relate them. */
const PLAIN_LETTERS: Record<string, string> = {
  Æ: 'AE',
  Œ: 'OE',
  Ø: 'O',
  Ł: 'L',
  Đ: 'D',
  ة: 'ه',
  ى: 'ي',
  ی: 'ي',
  ک: 'ك',
};
const VARIANT_LETTER = new RegExp(`[${Object.keys(PLAIN_LETTERS).join('')}]`, 'g');
const ARABIC_DIGIT = /[\u0660-\u0669\u06f0-\u06f9]/g;
/** These would be spelt out, and become the end of the word before them. */
const TRADE_MARK = /[™℠]/g;
const BEYOND_ASCII = /\P{ASCII}/u;

/** These scripts put no spaces between words or, in Korean, none before particles. Each letter counts as a word. */
const UNSPACED_SCRIPTS = ['Han', 'Hiragana', 'Katakana', 'Hangul', 'Thai', 'Lao', 'Khmer', 'Myanmar', 'Tibetan'];
const UNSPACED = `[[${UNSPACED_SCRIPTS.map((script) => `\\p{sc=${script}}`).join('')}ー]&&\\p{L}]`;

/** A longer run is no word, and is cut, so that the pattern's stack stays small. */
const LONGEST_RUN = 64;
const RUN = `[[\\p{L}\\p{M}\\p{N}]--${UNSPACED}]{1,${LONGEST_RUN}}`;
const JOINER = "[\\p{Pd}\\p{Pc}.\\/'’]";
const WORD = new RegExp(`(${UNSPACED}\\p{M}{0,4}|\\p{ExtPict})|${RUN}(?:${JOINER}${RUN}){0,${LONGEST_RUN}}`, 'gv');
const PART = /[\p{L}\p{M}]+|\p{N}+|\p{ExtPict}/gu;
const ONE_PART = /^[A-Z]+$/;

export interface Word {
  /** The word without its punctuation, so that `PS-LX350` is `PSLX350`. */
  text: string;
  /** Its runs of letters and of digits: `PS`, `LX` and `350`. */
  parts: readonly string[];
  /** It is one letter of a script without spaces, and so perhaps only a piece of a word. */
  isLetter: boolean;
}

/** Visits a text's words, in a form that does not depend on case, accents or width. */
export function forEachWord(text: string, visit: (word: Word) => void): void {
  for (const [word, letter] of fold(text).matchAll(WORD)) {
    const parts = ONE_PART.test(word) ? [word] : (word.match(PART) ?? []);
    visit({ text: parts.length === 1 ? word : parts.join(''), parts, isLetter: letter !== undefined });
  }
}

/** Upper case is the form in which `ß` is `ss`, and both Greek sigmas are one. */
function fold(text: string): string {
  if (!BEYOND_ASCII.test(text)) return text.toUpperCase();
  const bare = text.replace(TRADE_MARK, ' ').normalize('NFKD').replace(OPTIONAL, '').normalize('NFC');
  return bare
    .toUpperCase()
    .replace(VARIANT_LETTER, (letter) => PLAIN_LETTERS[letter] as string)
    .replace(ARABIC_DIGIT, (digit) => String(digit.charCodeAt(0) % 16));
}
