import { Readable } from 'node:stream';
import { ZipFile } from 'yazl';
import { claimName } from '../../../base/claim-name.js';
import { AgacError } from '../../../base/errors.js';
import { formatCount } from '../../../engine/events/amounts.js';
import { inLargeChunks } from '../save.js';
import { type Cell, type Table, textOf } from '../table.js';
import { cellsNeeded, cellXml, columnLetters, LONGEST_CELL, piecesOf, textCellXml } from './xlsx-cells.js';
import { SHEET_END, STYLE, sheetPath, sheetStart, workbookParts } from './xlsx-parts.js';

/** The header takes one more row. */
const ROWS_PER_SHEET = 1_048_575;
const MOST_COLUMNS = 16_384;
/** A sheet's name may have 31 characters, and this limit leaves room for a number. */
const LONGEST_SHEET_NAME = 26;
const WIDEST_COLUMN = 60;
const USE_ANOTHER_FORMAT = 'Export to .csv, .jsonl or .parquet instead.';
/** The time is fixed, so that the same rows give the same bytes. */
const ENTRY = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true };

/** A column of the table takes several columns of the sheet when its text is too long for one cell. */
interface SheetColumn {
  title: string;
  letters: string;
  width: number;
  tableColumn: number;
  /** Numbers the pieces of a text that is spread over several columns. */
  piece?: number;
}

export async function* writeXlsx(table: Table, warn: (message: string) => void): AsyncGenerator<Uint8Array> {
  const columns = sheetColumnsOf(table, warn);
  const sheetNames = sheetNamesOf(table);
  if (sheetNames.length > 1)
    warn(`A sheet holds ${formatCount(ROWS_PER_SHEET)} rows, so they fill ${sheetNames.length} sheets.`);

  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  zip.on('error', (error) => output.destroy(error));
  for (const [path, xml] of workbookParts(sheetNames)) zip.addBuffer(Buffer.from(xml), path, ENTRY);

  const rows = table.rows();
  for (const index of sheetNames.keys()) {
    const count = Math.min(ROWS_PER_SHEET, table.rowCount - index * ROWS_PER_SHEET);
    const xml = sheetXml(columns, rows, count, index === sheetNames.length - 1);
    const sheet = Readable.from(inLargeChunks(xml), { objectMode: false });
    sheet.on('error', (error) => output.destroy(error));
    zip.addReadStream(sheet, sheetPath(index), ENTRY);
  }
  zip.end();
  yield* output;
}

async function* sheetXml(
  columns: readonly SheetColumn[],
  rows: AsyncIterator<Cell[]>,
  count: number,
  isLast: boolean,
): AsyncGenerator<string> {
  const widths = columns.map(({ width }) => width);
  yield sheetStart(widths, `${columns.at(-1)?.letters}${count + 1}`);
  const header = columns.map(({ letters, title }) => textCellXml(`${letters}1`, title, STYLE.header));
  yield `<row r="1">${header.join('')}</row>`;
  // The last sheet reads to the end, so that an error which comes after the last row is not missed.
  for (let number = 2; isLast || number <= count + 1; number += 1) {
    const row = await rows.next();
    if (row.done) break;
    yield rowXml(columns, row.value, number);
  }
  yield SHEET_END;
}

function rowXml(columns: readonly SheetColumn[], cells: readonly Cell[], number: number): string {
  let xml = '';
  let pieces: Cell[] = [];
  for (const { letters, tableColumn, piece } of columns) {
    const cell = cells[tableColumn] ?? null;
    if (piece === 0) {
      const text = cell === null ? '' : textOf(cell);
      pieces = text.length > LONGEST_CELL ? piecesOf(text) : [cell];
    }
    xml += cellXml(`${letters}${number}`, piece === undefined ? cell : pieces[piece]);
  }
  return `<row r="${number}">${xml}</row>`;
}

function sheetColumnsOf(table: Table, warn: (message: string) => void): SheetColumn[] {
  const taken = new Set(table.columns.map(({ name }) => name));
  const columns: SheetColumn[] = [];
  for (const [tableColumn, { name, longest }] of table.columns.entries()) {
    if (name.length > LONGEST_CELL)
      throw new AgacError(`The name of the column "${name.slice(0, 40)}…" is too long for Excel.`, USE_ANOTHER_FORMAT);
    const count = cellsNeeded(longest);
    const width = Math.min(WIDEST_COLUMN, Math.max(name.length, longest) + 3);
    for (let piece = 0; piece < count; piece += 1) {
      const title = piece === 0 ? name : claimName(`${name} (${piece + 1})`, taken);
      columns.push({ title, letters: columnLetters(columns.length), width, tableColumn, ...(count > 1 && { piece }) });
    }
    if (count > 1) {
      warn(
        `A cell holds ${formatCount(LONGEST_CELL)} characters, so longer values of "${name}" go on to the right, up to "${columns.at(-1)?.title}".`,
      );
    }
  }
  if (columns.length > MOST_COLUMNS) {
    throw new AgacError(
      `The export has ${formatCount(columns.length)} columns, and Excel holds ${formatCount(MOST_COLUMNS)}.`,
      USE_ANOTHER_FORMAT,
    );
  }
  return columns;
}

function sheetNamesOf({ name, rowCount }: Table): string[] {
  const plain = name.slice(0, LONGEST_SHEET_NAME).replace(/[^\p{L}\p{N}_ -]/gu, '_');
  // Excel reserves the sheet name "History".
  const first = /^history$/i.test(plain) ? `${plain}_` : plain;
  const count = Math.max(1, Math.ceil(rowCount / ROWS_PER_SHEET));
  return Array.from({ length: count }, (_, index) => (index === 0 ? first : `${first} ${index + 1}`));
}
