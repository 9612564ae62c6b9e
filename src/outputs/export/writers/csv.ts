import { counted } from '../../../engine/events/amounts.js';
import { type Cell, type Table, textOf } from '../table.js';
import { describeIllFormed, startsLikeFormula } from './text.js';

/** Without the mark, Excel reads the file in the system's code page. */
const BYTE_ORDER_MARK = '\ufeff';
/**
 * The values of a CSV input are read as text, so its negative numbers arrive as text and must not pass for formulas.
 */
const NEGATIVE_NUMERAL = /^-\d+(?:[.,]\d+)*(?:e[+-]?\d+)?$/i;
/** For the readers that heed them, quotes also tell an empty text from null, and `007` from a number. */
const NEEDS_QUOTES = /[",;\t\r\n]|^$|^[\s\d.-]|\s$/;

export async function* writeCsv(table: Table, warn: (message: string) => void): AsyncGenerator<string> {
  const changes = { defused: 0, illFormed: 0 };
  yield csvHeader(
    table.columns.map(({ name }) => name),
    changes,
  );
  for await (const cells of table.rows()) yield csvLine(cells, changes);

  const { defused, illFormed } = changes;
  if (defused > 0) {
    warn(
      `An apostrophe was put before ${counted(defused, 'text')} that a spreadsheet would run as a formula. The other formats need none.`,
    );
  }
  if (illFormed > 0) warn(describeIllFormed(illFormed));
}

/** Counts the texts that could not be written as they were. */
interface TextChanges {
  defused: number;
  illFormed: number;
}

export function csvHeader(names: readonly string[], changes?: TextChanges): string {
  return BYTE_ORDER_MARK + csvLine(names, changes);
}

export function csvLine(cells: readonly Cell[], changes: TextChanges = { defused: 0, illFormed: 0 }): string {
  return `${cells.map((cell) => fieldOf(cell, changes)).join(',')}\r\n`;
}

function fieldOf(cell: Cell, changes: TextChanges): string {
  if (cell === undefined || cell === null) return '';
  let text = textOf(cell);
  if (typeof cell !== 'string' && typeof cell !== 'object') return text;
  if (!text.isWellFormed()) changes.illFormed += 1;
  if (startsLikeFormula(text) && !NEGATIVE_NUMERAL.test(text)) {
    text = `'${text}`;
    changes.defused += 1;
  }
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
