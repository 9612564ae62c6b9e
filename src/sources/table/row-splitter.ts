import type { Limit } from '../limits.js';
import type { Line } from '../lines.js';

export interface Row {
  /** The line that the row starts on, and that line's text. */
  line: number;
  text: string;
  cells: string[];
  problem?: string;
}

/** A row whose last cell is inside quotes at the end of a line. */
interface OpenRow {
  row: Row;
  cell: string;
  /** The lines since that quote, to be read again as rows if it turns out never to close. */
  swallowed: Line[];
  size: number;
}

const UNCLOSED_QUOTE = 'A quote opens a cell and is never closed. Inside quotes, write a quote as two: "".';

/** Cuts lines into rows of cells. A stray quote costs its own row at most, never the rows after it. */
export class RowSplitter {
  /** Set when a quoted cell outgrew the limit. There is no telling where the next row starts, so none follows. */
  isLost = false;
  private open: OpenRow | undefined;

  constructor(
    private readonly delimiter: string,
    private readonly limit: Limit,
  ) {}

  write(lines: Line[], isLast: boolean): Row[] {
    const rows: Row[] = [];
    for (const line of lines) if (!this.isLost) this.take(line, rows);
    if (isLast && this.open) this.abandon(this.open, rows);
    return rows;
  }

  private take(line: Line, rows: Row[]): void {
    if (this.open) {
      this.resume(this.open, line, rows);
      return;
    }
    const row: Row = { line: line.number, text: line.text, cells: [] };
    if (line.isTooLong) rows.push({ ...row, problem: this.limit.refusal });
    else if (line.text.includes('"')) this.readCells(row, line.text, 0, line.text.length, rows);
    else {
      row.cells = line.text.split(this.delimiter);
      rows.push(row);
    }
  }

  private readCells(row: Row, text: string, start: number, size: number, rows: Row[]): void {
    for (let position = start; position <= text.length; ) {
      const opening = this.afterSpaces(text, position);
      const closing = text[opening] === '"' ? closingQuote(text, opening + 1) : undefined;
      if (closing === -1) {
        this.open = { row, cell: text.slice(opening + 1), swallowed: [], size };
        return;
      }
      let end = closing === undefined ? undefined : this.cellEndAfter(text, closing);
      if (end === undefined) {
        // No quotes, or quotes around a part only, as in `"Big" sale`: the cell is taken as typed.
        const next = text.indexOf(this.delimiter, position);
        end = next === -1 ? text.length : next;
        row.cells.push(text.slice(position, end));
      } else row.cells.push(unquoted(text.slice(opening + 1, closing)));
      position = end + this.delimiter.length;
    }
    rows.push(row);
  }

  private resume(open: OpenRow, line: Line, rows: Row[]): void {
    const { text } = line;
    open.size += Buffer.byteLength(text) + 1;
    if (line.isTooLong || open.size > this.limit.most) {
      const problem = `${this.limit.refusal} A quote may be left open. The rest of the file was not read.`;
      rows.push({ ...open.row, problem });
      this.open = undefined;
      this.isLost = true;
      return;
    }
    const closing = closingQuote(text, 0);
    if (closing === -1) {
      open.cell += `\n${text}`;
      open.swallowed.push(line);
      return;
    }
    const end = this.cellEndAfter(text, closing);
    if (end === undefined) {
      this.abandon(open, rows);
      this.take(line, rows);
      return;
    }
    this.open = undefined;
    open.row.cells.push(unquoted(`${open.cell}\n${text.slice(0, closing)}`));
    this.readCells(open.row, text, end + this.delimiter.length, open.size, rows);
  }

  private abandon({ row, swallowed }: OpenRow, rows: Row[]): void {
    this.open = undefined;
    rows.push({ ...row, problem: UNCLOSED_QUOTE });
    for (const line of swallowed) this.take(line, rows);
  }

  /** Undefined if more than spaces stands between a closing quote and the end of its cell. */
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
