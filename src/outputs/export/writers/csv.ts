import { counted } from '../../../events/amounts.js';
import { type Cell, type Table, textOf } from '../table.js';
import { describeIllFormed, startsLikeFormula } from './text.js';

/** Without it, Excel reads the file in the system's code page. */
const BYTE_ORDER_MARK = '\ufeff';
/** A table's values are read as text, so this is how a negative number from a CSV file arrives. */
const NEGATIVE_NUMERAL = /^-\d+(?:[.,]\d+)*(?:e[+-]?\d+)?$/i;
/** Quotes also tell an empty text from null, and `007` from a number, to the readers that heed them. */
const NEEDS_QUOTES = /[",;\t\r\n]|^$|^[\s\d.-]|\s$/;

export async function* writeCsv(table: Table, warn: (message: string) => void): AsyncGenerator<string> {
  let defused = 0;
  let illFormed = 0;

  function fieldOf(cell: Cell): string {
    if (cell === undefined || cell === null) return '';
    let text = textOf(cell);
    if (typeof cell !== 'string' && typeof cell !== 'object') return text;
    if (!text.isWellFormed()) illFormed += 1;
    if (startsLikeFormula(text) && !NEGATIVE_NUMERAL.test(text)) {
      text = `'${text}`;
      defused += 1;
    }
    return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }
  const lineOf = (cells: readonly Cell[]): string => `${cells.map(fieldOf).join(',')}\r\n`;

  yield BYTE_ORDER_MARK + lineOf(table.columns.map(({ name }) => name));
  for await (const cells of table.rows()) yield lineOf(cells);

  if (defused > 0) {
    warn(
      `An apostrophe was put before ${counted(defused, 'text')} that a spreadsheet would run as a formula. The other formats need none.`,
    );
  }
  if (illFormed > 0) warn(describeIllFormed(illFormed));
}
