import { isDeepStrictEqual } from 'node:util';
import { type Json, type JsonObject, parseJson } from '../../base/json.js';
import { textOf } from '../../outputs/export/table.js';
import { startsLikeFormula } from '../../outputs/export/writers/text.js';

/** Gives the text that a person meant by a cell, without what `export` or a spreadsheet added. */
export function textOfCell(cell: Json | undefined): string {
  const text = textOf(cell ?? '').replace(/\r\n?/g, '\n');
  return text.startsWith("'") && startsLikeFormula(text.slice(1)) ? text.slice(1) : text;
}

/** Gives a field's corrected value, or undefined if a spreadsheet has at most reformatted the cell. */
export function correctionIn(cell: Json | undefined, original: Json | undefined, isText: boolean): Json | undefined {
  const written = textOfCell(cell);
  const text = typeof original === 'number' ? withDecimalPoint(written, original) : written;
  if (looksUnchanged(text.trim(), textOfCell(original).trim())) return undefined;
  if (isText) return text;
  if (text.trim() === '') return null;
  const value = parsedOr(/^\s*(true|false)\s*$/i.test(text) ? text.toLowerCase() : text);
  return isDeepStrictEqual(value, original) ? undefined : value;
}

/** `1,250` may as well be more than a thousand, so it stays text unless it is the number that was there. */
function withDecimalPoint(text: string, original: number): string {
  const withPoint = text.replace(',', '.');
  return /^-?\d+,(\d{1,2}|\d{4,})$/.test(text) || Number(withPoint) === original ? withPoint : text;
}

/** A spreadsheet saves `007` as `7`, `true` as `TRUE`, and a long number with only its first digits. */
function looksUnchanged(text: string, original: string): boolean {
  if (text === original || (/^(true|false)$/i.test(original) && text === original.toUpperCase())) return true;
  if (isSameDate(text, original)) return true;
  const number = Number(/^-?\d{1,3}(,\d{3})+(\.\d+)?$/.test(original) ? original.replaceAll(',', '') : original);
  // No spreadsheet adds a zero in front.
  if (text === '' || original === '' || Number.isNaN(number) || /^-?0\d/.test(text)) return false;
  const digits = /^-?\d\.?(\d*)E[+-]\d+$/.exec(text)?.[1]?.length;
  const kept = digits === undefined ? number.toPrecision(15) : number.toExponential(digits);
  return Number(text) === Number(kept);
}

/** A spreadsheet saves `2027-01-05` as `1/5/27` or `05.01.2027`. */
function isSameDate(text: string, original: string): boolean {
  if (!/^\d{4}-\d\d-\d\d$/.test(original) || !/^\d+[./]\d+[./]\d+$/.test(text)) return false;
  const numbersIn = (date: string) => (date.match(/\d+/g) ?? []).map((digits) => Number(digits) % 100).sort();
  return isDeepStrictEqual(numbersIn(text), numbersIn(original));
}

/** A text that is too long for one cell of a workbook goes on in the columns `name (2)`, `name (3)`… */
export function withPiecesJoined(row: JsonObject): JsonObject {
  const joined = new Map<string, Json>();
  for (const [column, cell] of Object.entries(row)) {
    const [, first = ''] = /^(.*) \(\d+\)$/.exec(column) ?? [];
    if (joined.has(first)) joined.set(first, textOf(joined.get(first) ?? '') + textOf(cell ?? ''));
    else joined.set(column, cell);
  }
  return Object.fromEntries(joined);
}

function parsedOr(text: string): Json {
  try {
    return parseJson(text);
  } catch {
    return text;
  }
}
