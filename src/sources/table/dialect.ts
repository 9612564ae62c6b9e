import type { Line } from '../lines.js';
import type { OpenFile } from '../open-file.js';
import { filledWidth, findHeader, isBlank } from './header.js';
import { type Row, RowSplitter } from './row-splitter.js';

const DELIMITERS = new Map([
  [',', 'commas'],
  [';', 'semicolons'],
  ['\t', 'tabs'],
  ['|', 'bars'],
]);
const EXCEL_SEPARATOR_LINE = /^"?sep=(.)"?[,;\t| ]*$/i;

export interface Dialect {
  delimiter: string;
  /** Undefined if the table has no rows. */
  header: Row | undefined;
}

/** Works out from a table's first lines what its options leave open, and notes what is not as its name suggests. */
export function findDialect(sample: Line[], usual: string, file: OpenFile): Dialect {
  const { headerRow, delimiter: written } = file.options;
  const declared = EXCEL_SEPARATOR_LINE.exec(sample[0]?.text ?? '')?.[1];
  const lines = declared === undefined ? sample : sample.slice(1);
  const given = written?.replace(/^(?:\\t|tab)$/i, '\t') || declared;

  const attempt = (delimiter: string): Dialect & { rows: Row[]; fit: number } => {
    const rows = new RowSplitter(delimiter, file.limits.recordBytes).write(lines, true);
    const header = headerRow === undefined ? findHeader(rows) : rows.find((row) => !isBlank(row));
    return { delimiter, header, rows, fit: fitOf(rows, header) };
  };
  let best = attempt(given ?? usual);
  for (const delimiter of DELIMITERS.keys()) {
    if (given !== undefined || delimiter === usual || !lines.some(({ text }) => text.includes(delimiter))) continue;
    const other = attempt(delimiter);
    if (other.fit > best.fit) best = other;
  }

  const { delimiter, header, rows } = best;
  if (given === undefined && delimiter !== usual) {
    file.note(`Columns were split at ${DELIMITERS.get(delimiter)}. If that is wrong, set "delimiter" in data_source.`);
  }
  if (header && header !== rows.find((row) => !isBlank(row))) {
    const reading = `Line ${header.line} was taken as the header, and what is above it as a title.`;
    file.note(`${reading} If that is wrong, set "header_row" in data_source.`);
  }
  return { delimiter, header };
}

/** The number of rows as wide as the header. Between equals, fewer titles and then more columns win. */
function fitOf(rows: Row[], header: Row | undefined): number {
  if (header === undefined || header.cells.length < 2) return 0;
  const width = filledWidth(header);
  const fitting = rows.filter(
    (row) =>
      row.line >= header.line && row.cells.length >= width && filledWidth(row) <= header.cells.length && !isBlank(row),
  );
  const rowsAbove = rows.indexOf(header);
  return fitting.length + 1 / (2 + rowsAbove) - 1 / (1000 * header.cells.length);
}
