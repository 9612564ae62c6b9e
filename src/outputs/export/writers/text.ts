import { counted } from '../../../engine/events/amounts.js';

/** Spreadsheets pass over leading space, and East Asian ones take the full-width signs too. */
const FORMULA_START = /^[\t\r]|^\s*[=+\-@＝＋－＠]/;

export function startsLikeFormula(text: string): boolean {
  return FORMULA_START.test(text);
}

/** JSON can hold half of a surrogate pair, and UTF-8 cannot. */
export function describeIllFormed(count: number): string {
  return `In ${counted(count, 'value')}, half of a character was replaced by U+FFFD. JSON keeps such text as it is.`;
}
