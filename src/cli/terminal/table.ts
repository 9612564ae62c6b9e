import stringWidth from 'string-width';
import { printable } from '../../base/printable.js';
import type { Stream } from './streams.js';

const GAP = '  ';
const NARROWEST = 10;

export interface Column<Row> {
  title: string;
  isNumeric?: boolean;
  /** The column names its row, so it is the last to be cut. */
  isKey?: boolean;
  cell(row: Row): string;
}

/** Prints a table that fits the stream. Returns the titles of the columns that there was no room for. */
export function printTable<Row>(stream: Stream, columns: readonly Column<Row>[], rows: readonly Row[]): string[] {
  const texts = [columns.map(({ title }) => title), ...rows.map((row) => columns.map(({ cell }) => cell(row)))];
  const cells = texts.map((row) => row.map((cell) => oneLine(cell, stream.width)));
  const natural = columns.map((_, index) =>
    cells.reduce((widest, row) => Math.max(widest, stringWidth(row[index] ?? '')), 1),
  );
  const widths = fitWidths(natural, columns, stream.width);

  for (const [rowIndex, row] of cells.entries()) {
    const fitted = widths.map((width, index) => pad(cut(row[index] ?? '', width), width, columns[index]?.isNumeric));
    const line = fitted.join(GAP).trimEnd();
    stream.line(rowIndex === 0 ? stream.style('bold', line) : line);
  }
  return columns.slice(widths.length).map(({ title }) => title);
}

/** Narrows the widest columns first, and leaves out the last ones only when all are as narrow as is readable. */
function fitWidths<Row>(natural: readonly number[], columns: readonly Column<Row>[], room: number): number[] {
  const total = (widths: readonly number[]) => widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length);
  const capped = (widths: readonly number[], cap: number) =>
    widths.map((width, index) => Math.min(width, columns[index]?.isKey ? Math.floor(room / 2) : cap));
  let shown = [...natural];
  while (shown.length > 1 && total(capped(shown, NARROWEST)) > room) shown = shown.slice(0, -1);
  let cap = room;
  while (cap > 1 && total(capped(shown, cap)) > room) cap -= 1;
  return capped(shown, cap);
}

/** Only as much as could be shown is looked at, since a cell may hold a whole document. */
export function oneLine(text: string, width: number): string {
  return printable(
    text
      .slice(0, width * 8)
      .replace(/\s+/g, ' ')
      .trim()
      .toWellFormed(),
  );
}

export function cut(text: string, width: number): string {
  if (stringWidth(text) <= width) return text;
  let kept = '';
  let used = 0;
  for (const { segment } of new Intl.Segmenter().segment(text)) {
    used += stringWidth(segment);
    if (used >= width) break;
    kept += segment;
  }
  return `${kept}…`;
}

export function pad(text: string, width: number, toTheRight = false): string {
  const space = ' '.repeat(Math.max(0, width - stringWidth(text)));
  return toTheRight ? space + text : text + space;
}
