import { type Cell, textOf } from '../table.js';
import { startsLikeFormula } from './text.js';
import { STYLE } from './xlsx-parts.js';

export const LONGEST_CELL = 32_767;
/** Excel keeps 15 digits of a number. */
const FIRST_ROUNDED_INTEGER = 1e15;

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\r': '&#13;' };
/**
 * Excel spells a character that XML forbids like `_x001B_`, so an underscore that could start such a code is escaped
 * too.
 */
const NEEDS_ESCAPE = /[&<>\r\ufffe\uffff\p{Cs}]|(?![\t\n\x7f-\x9f])\p{Cc}|_(?=x[\dA-Fa-f]{4})/gu;

/** Returns `A` for 0, and `AA` for 26. */
export function columnLetters(index: number): string {
  const letter = String.fromCharCode(65 + (index % 26));
  return index < 26 ? letter : columnLetters(Math.floor(index / 26) - 1) + letter;
}

/** Counts the cells that a text may need. Each cell may end one code unit short, so as not to split a character. */
export function cellsNeeded(length: number): number {
  return length <= LONGEST_CELL ? 1 : Math.ceil(length / (LONGEST_CELL - 1));
}

export function piecesOf(text: string): string[] {
  const pieces: string[] = [];
  let rest = text;
  while (rest.length > LONGEST_CELL) {
    const splitsPair = (rest.codePointAt(LONGEST_CELL - 1) as number) > 0xffff;
    const end = splitsPair ? LONGEST_CELL - 1 : LONGEST_CELL;
    pieces.push(rest.slice(0, end));
    rest = rest.slice(end);
  }
  return [...pieces, rest];
}

export function cellXml(reference: string, cell: Cell): string {
  if (cell === undefined || cell === null) return '';
  if (typeof cell === 'boolean') return `<c r="${reference}" t="b"><v>${Number(cell)}</v></c>`;
  if (typeof cell === 'number' && !Number.isSafeInteger(cell)) return `<c r="${reference}"><v>${cell}</v></c>`;
  if (typeof cell === 'number' && Math.abs(cell) < FIRST_ROUNDED_INTEGER)
    return `<c r="${reference}" s="${STYLE.integer}"><v>${cell}</v></c>`;
  const text = textOf(cell);
  const mayBeReinterpreted = startsLikeFormula(text) || /^\d/.test(text);
  return textCellXml(reference, text, mayBeReinterpreted ? STYLE.literal : STYLE.plain);
}

export function textCellXml(reference: string, text: string, style: number): string {
  const escaped = text.replace(NEEDS_ESCAPE, (character) => ENTITIES[character] ?? codeOf(character));
  return `<c r="${reference}" s="${style}" t="inlineStr"><is><t xml:space="preserve">${escaped}</t></is></c>`;
}

function codeOf(character: string): string {
  return `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`;
}
