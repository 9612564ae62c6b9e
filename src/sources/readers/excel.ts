import { suggest } from '../../diagnostics/suggest.js';
import type { Json } from '../../values/json.js';
import { type Sheet, sheetsOf } from '../excel/workbook.js';
import type { OpenFile } from '../open-file.js';
import { brokenItem, inBatches, Unreadable, withinRecordLimit } from '../reader.js';
import { Columns, findHeader, isBlank, titleNote } from '../table/header.js';
import type { Row } from '../table/row-splitter.js';
import type { SourceItem } from '../types.js';

const SAMPLE_ROWS = 200;

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  for (const sheet of chosen(await sheetsOf(file), file.options.sheet)) yield* inBatches(itemsOf(sheet, file));
}

/** A number is a sheet's name, such as 2024, before it is a position. */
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
  const holdsAnything = (cells: Json[]): boolean => !isBlank(rowOf(cells, 0));
  const top = rows.findIndex((cells, index) => index + 1 >= (headerRow ?? 1) && holdsAnything(cells));
  if (top === -1) {
    const problem = `"header_row" is ${headerRow}, but no row is there or below.`;
    if (rows.some(holdsAnything)) yield brokenItem(problem, `sheet "${name}"`);
    return;
  }
  const sample = rows.slice(top, top + SAMPLE_ROWS).map((cells, index) => rowOf(cells, top + index + 1));
  const header = headerRow === undefined ? findHeader(sample) : sample[0];
  if (header === undefined) return;
  if (header !== sample[0]) file.note(titleNote(`Row ${header.line} of "${name}"`));

  const columns = new Columns(header, false);
  let isEmpty = true;
  for (const [index, cells] of rows.entries()) {
    if (index < header.line || !holdsAnything(cells)) continue;
    isEmpty = false;
    const data = columns.record(cells.map((cell) => (typeof cell === 'string' ? cell.replace(/\r\n?/g, '\n') : cell)));
    const place = `sheet "${name}", row ${index + 1}`;
    yield withinRecordLimit({ kind: 'record', data, place, isTableRow: true }, file.limits);
  }
  if (isEmpty) file.note(`The sheet "${name}" has no rows below its header.`);
}

function rowOf(cells: Json[], line: number): Row {
  return { line, text: '', cells: cells.map((cell) => String(cell ?? '')) };
}
