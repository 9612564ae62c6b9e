import { type Passage, QuotationFinder } from '../../../base/quotations/finder.js';
import { redactPii } from '../../../workflow/contracts/pii.js';

const MARK = /\[([A-Z]+)\]/g;

/** Says where a mark ends in the redacted text, and how much further on the original text is from there. */
interface Shift {
  after: number;
  by: number;
}

/** Finds quotations in a text that the model saw redacted, and gives their places in the original. */
export class RedactedFinder {
  private readonly finder: QuotationFinder;
  private readonly shifts: Shift[] = [];

  constructor(original: string, pageStarts: readonly number[]) {
    const { text, found } = redactPii(original);
    const passed = new Map<string, number>();
    let by = 0;
    for (const { 0: mark, 1: name = '', index } of text.matchAll(MARK)) {
      // The values of one kind are listed together, in the order of the text.
      const position = passed.get(name) ?? found.findIndex(({ kind }) => kind === name.toLowerCase());
      const value = found[position]?.value;
      // The original may itself hold what looks like a mark.
      if (value === undefined || !original.startsWith(value, index + by)) continue;
      passed.set(name, position + 1);
      by += value.length - mark.length;
      this.shifts.push({ after: index + mark.length, by });
    }
    const inRedacted = (start: number) =>
      start - (this.shifts.findLast(({ after, by }) => after + by <= start)?.by ?? 0);
    this.finder = new QuotationFinder(text, pageStarts.map(inRedacted));
  }

  find(quote: string): Passage[] {
    return this.finder.find(quote).map(({ start, end, match }) => {
      const [before, within] = [this.shiftAt(start), this.shiftAt(end)];
      return {
        start: start + (before?.by ?? 0),
        end: end + (within?.by ?? 0),
        match: match === 'exact' && before !== within ? 'normalized' : match,
      };
    });
  }

  private shiftAt(position: number): Shift | undefined {
    return this.shifts.findLast(({ after }) => after <= position);
  }
}
