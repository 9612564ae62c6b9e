/** Where a quotation stands in a text, in UTF-16 offsets. */
export interface Passage {
  start: number;
  end: number;
  match: 'exact' | 'normalized' | 'near';
}

/** Finds quotations in one text. */
export class QuotationFinder {
  constructor(private readonly text: string) {}

  /** Returns every place where the quotation stands, in order, of the best kind of match that there is. */
  find(quote: string): Passage[] {
    if (!/[\p{L}\p{N}]/u.test(quote)) return [];
    const words = quote.trim().split(/\s+/);
    const pattern = words.map((word) => word.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')).join('\\s+');
    return Array.from(this.text.matchAll(new RegExp(pattern, 'giu')), ({ 0: found, index: start }) => ({
      start,
      end: start + found.length,
      match: found === quote.trim() ? 'exact' : 'normalized',
    }));
  }
}
