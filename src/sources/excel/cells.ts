import type { Json } from '../../base/json.js';
import { parseNumeral } from '../../base/numerals.js';
import { corrupt } from '../reader.js';
import type { NumberText } from './number-formats.js';
import type { Attributes, Visitor } from './xml-part.js';

const LAST_COLUMN = 16_384;
const ESCAPED_CHARACTER = /_x([\da-f]{4})_/gi;

export interface SheetRow {
  number: number;
  /** The list ends at the last cell that holds anything. A blank cell is empty text. */
  cells: Json[];
}

/** Holds what a workbook's sheets share. */
export interface WorkbookContext {
  strings: string[];
  numberTexts: (NumberText | undefined)[];
  /** This is called for a formula that was saved without its value. */
  onUncalculated(): void;
}

/** Gathers the text of a cell or a shared string, without its formula or its phonetic guide. */
class CellText {
  private gathered = '';
  private isInValue = false;
  private isInGuide = false;

  open(name: string): void {
    if (name === 'rPh') this.isInGuide = true;
    this.isInValue = !this.isInGuide && (name === 't' || name === 'v');
  }

  add(text: string): void {
    if (this.isInValue) this.gathered += text;
  }

  close(name: string): void {
    if (name === 'rPh') this.isInGuide = false;
    this.isInValue = false;
  }

  take(): string {
    const text = this.gathered.replace(ESCAPED_CHARACTER, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
    this.gathered = '';
    return text.replace(/\r\n?/g, '\n');
  }
}

export function sharedStringVisitor(): Visitor<string> {
  const content = new CellText();
  return {
    open: (name) => content.open(name),
    text: (text) => content.add(text),
    close(name) {
      content.close(name);
      return name === 'si' ? content.take() : undefined;
    },
  };
}

/** Finds the rows that hold anything. A row or cell with no address follows the one before. */
export function rowVisitor(shared: WorkbookContext): Visitor<SheetRow> {
  const content = new CellText();
  let row: SheetRow = { number: 0, cells: [] };
  let column = 0;
  let cell: Attributes = {};
  let hasFormula = false;

  function closeCell(): void {
    const written = content.take();
    if (written === '' && hasFormula && cell.t !== 'str') shared.onUncalculated();
    const value = written === '' ? '' : cellValue(written, cell, shared);
    if (value === '') return;
    if (value === undefined || !(column >= 1 && column <= LAST_COLUMN)) {
      throw corrupt(`a cell in row ${row.number} cannot be read`);
    }
    while (row.cells.length < column) row.cells.push('');
    row.cells[column - 1] = value;
  }

  return {
    open(name, attributes) {
      content.open(name);
      if (name === 'row') {
        row = { number: Number(attributes.r) || row.number + 1, cells: [] };
        column = 0;
      } else if (name === 'c') {
        cell = attributes;
        column = attributes.r === undefined ? column + 1 : columnNumber(attributes.r);
        hasFormula = false;
      } else if (name === 'f') hasFormula = true;
    },
    text: (text) => content.add(text),
    close(name) {
      content.close(name);
      if (name === 'c') closeCell();
      return name === 'row' && row.cells.some((value) => String(value).trim() !== '') ? row : undefined;
    },
  };
}

function cellValue(
  written: string,
  { t: type = 'n', s: style = '0' }: Attributes,
  shared: WorkbookContext,
): Json | undefined {
  switch (type) {
    case 's':
      return shared.strings[Number(written)];
    case 'b':
      return written === '1' || written === 'true';
    case 'd':
      return written.replace(/(?:\.0+)?Z?$/, '').replace(/T00:00(?::00)?$/, '');
    case 'n':
      if (!Number.isFinite(Number(written))) return written;
      return shared.numberTexts[Number(style)]?.(parseNumeral(written)) ?? parseNumeral(written);
    default:
      return written;
  }
}

function columnNumber(address: string): number {
  const letters = [...address.replace(/\d+$/, '')];
  return letters.reduce((number, letter) => number * 26 + letter.charCodeAt(0) - 64, 0);
}
