import { QuotationFinder } from '../../base/quotations/finder.js';

const BLANK_IN_NUMBER = /(?<=\d)\s(?=\d{3}(?!\d))/g;

/** Gives a function that says whether a text is copied from one of the origins. */
export function quotationCheck(origins: readonly string[]): (text: string) => boolean {
  const finders = origins.flatMap(spellingsOf).map((origin) => new QuotationFinder(origin));
  return (text) => spellingsOf(text).some((spelling) => finders.some((finder) => finder.holds(spelling)));
}

/** A value that is copied as 1000 is still the 1 000 of the text. */
function spellingsOf(text: string): string[] {
  return [...new Set([text, text.replace(BLANK_IN_NUMBER, '')])];
}
