import { QuotationFinder } from '../../base/quotations/finder.js';

/** Gives a function that says whether a text is copied from one of the origins. */
export function quotationCheck(origins: readonly string[]): (text: string) => boolean {
  const finders = origins.map((origin) => new QuotationFinder(origin));
  return (text) => finders.some((finder) => finder.holds(text));
}
