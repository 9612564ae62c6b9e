import { suggest } from '../../base/suggest.js';
import type { SheetRow } from '../excel/cells.js';
import { type Sheet, sheetsOf } from '../excel/workbook.js';
import type { OpenFile } from '../open-file.js';
import { brokenItem, inBatches, Unreadable, withinRecordLimit } from '../reader.js';
import { Columns, filledWidth, findHeader, titleNote } from '../table/header.js';
import type { Row } from '../table/row-splitter.js';
import type { SourceItem } from '../types.js';

const SAMPLE_ROWS = 200;

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  for (const sheet of chosen(await sheetsOf(file), file.options.sheet)) yield* inBatches(itemsOf(sheet, file));
}

/** A number is first tried as a sheet's name, such as 2024, and then as a position. */
function chosen(sheets: Sheet[], wanted: string | number | undefined): Sheet[] {
  if (wanted === undefined) return sheets;
  const simplified = (name: string | number): string => String(name).trim().toLowerCase();
  const named = sheets.find(({ name }) => simplified(name) === simplified(wanted));
  const sheet = named ?? (typeof wanted === 'number' ? sheets[wanted - 1] : undefined);
  if (sheet !== undefined) return [sheet];
  const names = sheets.map(({ name }) => name);
  throw new Unreadable(`The workbook has no sheet "${wanted}". ${suggest(String(wanted), names, 'sheets')}`);
}

function* itemsOf({ name, rows }: Sheet, file: OpenFile): Generator<SourceItem> {
  const { headerRow } = file.options;
  const rest = rows();
  const opening: SheetRow[] = [];
  let isEmpty = true;
  // A `for…of` loop would close the generator at `break`, and the remaining rows are still needed.
  for (let next = rest.next(); !next.done; next = rest.next()) {
    isEmpty = false;
    if (next.value.number >= (headerRow ?? 1)) opening.push(next.value);
    if (opening.length === SAMPLE_ROWS) break;
  }
  const header = headerOf(opening, name, file);
  if (header === undefined) {
    if (!isEmpty) yield brokenItem(`"header_row" is ${headerRow}, but no row is there or below.`, `sheet "${name}"`);
    return;
  }

  const width = filledWidth(header);
  const columns = new Columns(widened(header, width), false);
  const body = opening.filter(({ number }) => number > header.line);
  if (body.length === 0) file.note(`The sheet "${name}" has no rows below its header.`);
  for (const part of [body, rest]) {
    for (const { number, cells } of part) {
      // No delimiter is in doubt, so a cell beyond the header is only a column with no name.
      const wideEnough = cells.length <= width ? columns : new Columns(widened(header, cells.length), false);
      const place = `sheet "${name}", row ${number}`;
      yield withinRecordLimit({ kind: 'record', data: wideEnough.record(cells), place, isTableRow: true }, file.limits);
    }
  }
}

function headerOf(opening: SheetRow[], sheetName: string, file: OpenFile): Row | undefined {
  const sample = asTable(opening);
  if (file.options.headerRow !== undefined) return sample[0];
  const header = findHeader(sample);
  if (header === undefined) return undefined;
  const place = `Row ${header.line} of "${sheetName}"`;
  if (header !== sample[0]) file.note(titleNote(place));
  const below = sample[sample.indexOf(header) + 1];
  if (header.cells.some((cell, index) => index > 0 && cell === '' && below?.cells[index])) {
    file.note(
      `${place} was taken as the header, but leaves columns unnamed. If that is wrong, set "header_row" in data_source.`,
    );
  }
  return header;
}

/** Returns the rows as CSV would have them: all of one width, with a blank row for each gap. */
function asTable(rows: SheetRow[]): Row[] {
  const width = Math.max(0, ...rows.map(({ cells }) => cells.length));
  return rows.flatMap(({ number, cells }, index) => {
    const row = widened({ line: number, text: '', cells: cells.map(String) }, width);
    const isAboveGap = (rows[index + 1]?.number ?? 0) > number + 1;
    return isAboveGap ? [row, { line: number + 1, text: '', cells: [] }] : [row];
  });
}

function widened(row: Row, width: number): Row {
  return { ...row, cells: Array.from({ length: width }, (_, index) => row.cells[index] ?? '') };
}
