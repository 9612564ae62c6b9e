import type { Limit } from '../limits.js';
import { HeldLines, type Line } from '../lines.js';

export interface Row {
  /** `line` and `text` are the number and the text of the line that the row starts on. */
  line: number;
  text: string;
  cells: string[];
  problem?: string;
}

/** A row is open while its last cell is inside quotes at the end of a line. */
interface OpenRow {
  row: Row;
  /** This is the cell's text on the line where it opens. */
  cell: string;
  /** These lines are read again as rows if the quote turns out never to close. */
  laterLines: HeldLines;
  size: number;
}

const UNCLOSED_QUOTE = 'A quote opens a cell and is never closed. Inside quotes, write a quote as two: "".';

/** Cuts lines into rows of cells. A stray quote costs only its own row, unless it stays open beyond the limit. */
export class RowSplitter {
  /** This is set when a quoted cell outgrows the limit. The next row's start is then unknown, so no row follows. */
  hasGivenUp = false;
  private open: OpenRow | undefined;

  constructor(
    private readonly delimiter: string,
    private readonly limit: Limit,
  ) {}

  *write(lines: Iterable<Line>, isLast: boolean): Generator<Row> {
    for (const line of lines) {
      if (this.hasGivenUp) return;
      if (this.open && this.closesBadly(line)) yield* this.abandon(this.open);
      const row = this.open ? this.resume(this.open, line) : this.begin(line);
      if (row) yield row;
    }
    if (isLast && this.open) yield* this.abandon(this.open);
  }

  /** `begin`, `readCells` and `resume` return undefined if the row goes on in the next line. */
  private begin({ number, text, isTooLong }: Line): Row | undefined {
    const row: Row = { line: number, text, cells: [] };
    if (isTooLong) return { ...row, problem: this.limit.refusal };
    if (text.includes('"')) return this.readCells(row, text, 0, text.length);
    row.cells = text.split(this.delimiter);
    return row;
  }

  private readCells(row: Row, text: string, start: number, size: number): Row | undefined {
    for (let position = start; position <= text.length; ) {
      const opening = this.afterSpaces(text, position);
      const closing = text[opening] === '"' ? closingQuote(text, opening + 1) : undefined;
      if (closing === -1) {
        this.open = { row, cell: text.slice(opening + 1), laterLines: new HeldLines(), size };
        return undefined;
      }
      let end = closing === undefined ? undefined : this.cellEndAfter(text, closing);
      if (end === undefined) {
        // A cell with no quotes, or with quotes around only a part as in `"Big" sale`, is taken as typed.
        const next = text.indexOf(this.delimiter, position);
        end = next === -1 ? text.length : next;
        row.cells.push(text.slice(position, end));
      } else row.cells.push(unquoted(text.slice(opening + 1, closing)));
      position = end + this.delimiter.length;
    }
    return row;
  }

  private resume(open: OpenRow, line: Line): Row | undefined {
    const { text } = line;
    open.size += Buffer.byteLength(text) + 1;
    if (line.isTooLong || open.size > this.limit.most) {
      this.open = undefined;
      this.hasGivenUp = true;
      const problem = `${this.limit.refusal} A quote may be left open. The rest of the file was not read.`;
      return { ...open.row, problem };
    }
    const closing = closingQuote(text, 0);
    if (closing === -1) {
      open.laterLines.add(line);
      return undefined;
    }
    this.open = undefined;
    open.row.cells.push(unquoted([open.cell, ...open.laterLines.blocks(), text.slice(0, closing)].join('\n')));
    const next = this.afterSpaces(text, closing + 1) + this.delimiter.length;
    return this.readCells(open.row, text, next, open.size);
  }

  /** Tells whether the next quote fails to end a cell, in which case it belongs to another row. */
  private closesBadly({ text, isTooLong }: Line): boolean {
    const closing = isTooLong ? -1 : closingQuote(text, 0);
    return closing !== -1 && this.cellEndAfter(text, closing) === undefined;
  }

  private *abandon({ row, laterLines }: OpenRow): Generator<Row> {
    this.open = undefined;
    yield { ...row, problem: UNCLOSED_QUOTE };
    yield* this.write(laterLines, false);
  }

  /** Returns undefined if more than spaces stands between a closing quote and the end of its cell. */
  private cellEndAfter(text: string, quote: number): number | undefined {
    const end = this.afterSpaces(text, quote + 1);
    return end === text.length || text.startsWith(this.delimiter, end) ? end : undefined;
  }

  private afterSpaces(text: string, start: number): number {
    let position = start;
    while (text[position] === ' ' && this.delimiter !== ' ') position++;
    return position;
  }
}

function closingQuote(text: string, start: number): number {
  let quote = text.indexOf('"', start);
  while (quote !== -1 && text[quote + 1] === '"') quote = text.indexOf('"', quote + 2);
  return quote;
}

function unquoted(cell: string): string {
  return cell.includes('"') ? cell.replaceAll('""', '"') : cell;
}
