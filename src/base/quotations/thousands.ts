import { isEnglishAt } from './slips.js';
import type { Span, Tokens } from './tokens.js';

/** This is a whole number from 1000 up, with blanks, commas or nothing between its thousands. */
const LARGE_NUMBER = /(?<![\d.]|\d[ ,])[1-9]\d{0,2}([ ,]?)\d{3}(?:\1\d{3}){0,4}(?!\d|[ ,]\d{3})/g;
const BEFORE_THOUSANDS = /\B(?=(?:\d{3})+$)/g;
const SEPARATORS = ['', ' ', ','];
const MOST_SPELLINGS = 16;

/** A quotation in which some numbers have their thousands set apart in another way. */
export interface Regrouped {
  quotation: string;
  changes: { quoted: string; written: string }[];
}

/** Lists the other ways to write a quotation's numbers, as far as `occurs` says that the text has them. */
export function regroupingsOf({ plain }: Tokens, occurs: (number: string) => boolean): Regrouped[] {
  let spellings: Regrouped[] = [{ quotation: plain.text, changes: [] }];
  // The last number comes first, so that a change moves none that is still to come.
  for (const { 0: quoted, index } of [...plain.text.matchAll(LARGE_NUMBER)].reverse()) {
    const others = SEPARATORS.map((separator) => quoted.replace(/\D/g, '').replace(BEFORE_THOUSANDS, separator));
    const found = others.filter((written) => written !== quoted && occurs(written));
    const changed = spellings.flatMap(({ quotation, changes }) =>
      found.map((written) => ({
        quotation: quotation.slice(0, index) + written + quotation.slice(index + quoted.length),
        changes: [...changes, { quoted, written }],
      })),
    );
    spellings = [...(occurs(quoted) ? spellings : []), ...changed].slice(0, MOST_SPELLINGS);
  }
  return spellings.filter(({ changes }) => changes.length > 0);
}

/** Two cells of a table are not one number, and outside English a single comma may be a decimal point. */
export function hasSameNumbers(text: Tokens, { from, to }: Span, { changes }: Regrouped): boolean {
  const passage = text.written(from, to);
  const isClear = (number: string) => number.split(',').length !== 2 || isEnglishAt(text, from);
  return changes.every(({ quoted, written }) => {
    // These four digits may be a year, which "1 998" is not.
    const splitsYear = written.length === 4 && quoted.includes(' ');
    return passage.includes(written) && isClear(quoted) && isClear(written) && !splitsYear;
  });
}
