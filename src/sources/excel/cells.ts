import { attributeOf, type NumberText } from './number-formats.js';

// read-excel-file empties a cell that holds an error, reads some dates in the local time zone, takes a duration for a
// date, drops a format's zeros and needs every cell's address. So such cells are rewritten before it sees them.

const ROW_OR_CELL = /<(?:\w+:)?row\b[^<>]*>|<((?:\w+:)?c)(\s[^<>]*?)?(?:\/>|>(.*?)(?:<\/\1>|$))/gs;
const VALUE = /<((?:\w+:)?v)>([^<]+)</;
const FORMULA = /<(?:\w+:)?f\b/;
const PIECE_LENGTH = 65_536;

export interface PreparedSheet {
  xml: Buffer;
  /** Rows times columns, up to the furthest value: the library holds them all, blank or not. */
  area: number;
  /** The address of the first formula that was saved without its value. */
  uncalculated: string | undefined;
}

/** `xml` has one character for each byte, which leaves the text inside cells untouched. */
export function prepareSheet(xml: string, numberTexts: (NumberText | undefined)[]): PreparedSheet {
  let uncalculated: string | undefined;
  let [row, column, lastRow, lastColumn] = [0, 0, 0, 0];

  function rewrite([whole, name, attributes = '', body = '']: RegExpExecArray): string {
    if (name === undefined) {
      row = Number(attributeOf(whole, 'r') ?? row + 1);
      column = 0;
      lastRow = Math.max(lastRow, row);
      return whole;
    }
    const written = attributeOf(attributes, 'r');
    column = written === undefined ? column + 1 : columnNumber(written);
    if (body === '') return '';
    lastColumn = Math.max(lastColumn, column);
    const address = written ?? `${columnLetters(column)}${row}`;
    const type = attributeOf(attributes, 't') ?? 'n';
    const [, valueName, value] = VALUE.exec(body) ?? [];
    if (value === undefined && type === 'n' && FORMULA.test(body)) uncalculated ??= address;

    const text = value && textOf(value, type, numberTexts[Number(attributeOf(attributes, 's') ?? 0)]);
    if (text) return `<${name} r="${address}" t="str"><${valueName}>${text}</${valueName}></${name}>`;
    return `<${name} r="${address}" t="${type}">${body}</${name}>`;
  }

  const pieces = replaced(xml, rewrite);
  return { xml: Buffer.concat(pieces), area: lastRow * Math.max(lastColumn, 1), uncalculated };
}

/** In pieces, since `replace` would hold every cell's new text at once. */
function replaced(xml: string, rewrite: (match: RegExpExecArray) => string): Buffer[] {
  const pieces: Buffer[] = [];
  let piece = '';
  let copied = 0;
  for (const match of xml.matchAll(ROW_OR_CELL)) {
    piece += xml.slice(copied, match.index) + rewrite(match);
    copied = match.index + match[0].length;
    if (piece.length < PIECE_LENGTH) continue;
    pieces.push(Buffer.from(piece, 'latin1'));
    piece = '';
  }
  return [...pieces, Buffer.from(piece + xml.slice(copied), 'latin1')];
}

function textOf(value: string, type: string, numberText: NumberText | undefined): string | undefined {
  if (type === 'e') return value;
  if (type === 'd') return value.replace(/(?:\.0+)?Z?$/, '').replace(/T00:00(?::00)?$/, '');
  return type === 'n' && Number.isFinite(Number(value)) ? numberText?.(Number(value)) : undefined;
}

function columnNumber(address: string): number {
  return [...address.replace(/\d+$/, '')].reduce((number, letter) => number * 26 + letter.charCodeAt(0) - 64, 0);
}

function columnLetters(column: number): string {
  if (column < 1) return '';
  return columnLetters(Math.floor((column - 1) / 26)) + String.fromCharCode(65 + ((column - 1) % 26));
}
