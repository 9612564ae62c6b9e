import { messageOf } from '../../diagnostics/errors.js';
import { type Json, parseJson } from '../../values/json.js';
import { isLargerThan } from '../limits.js';
import type { OpenFile } from '../open-file.js';
import { findSyntaxError } from './syntax-error.js';

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"?/.source;
const STRING_OR_COMMENT = new RegExp(`${STRING}|//[^\\n]*|/\\*.*?(?:\\*/|$)`, 'gs');
const STRING_OR_SLIP = new RegExp(`${STRING}|,(?=\\s*(?:[\\]}]|$))|NaN|-?Infinity`, 'gs');
const STRING_OR_BRACKET = new RegExp(`${STRING}|[[\\]{}]`, 'gs');

/** Where a text starts in its file. */
export interface Position {
  line: number;
  column: number;
}

export type Parsed = { value: Json } | { problem: string };

/** One JSON value within the limits, forgiving comments, trailing commas and Python's `NaN`. */
export function parseValue(text: string, start: Position, file: OpenFile): Parsed {
  const { recordBytes, nesting } = file.limits;
  if (isLargerThan(text, recordBytes.most)) return { problem: recordBytes.refusal };
  if (isDeeperThan(text, nesting.most)) return { problem: nesting.refusal };
  try {
    return { value: parseJson(text) };
  } catch {
    return parseMended(text, start, file);
  }
}

/** Comments become spaces, so that positions stay true. */
export function withoutComments(text: string): string {
  return text.replace(STRING_OR_COMMENT, (match) => (match.startsWith('"') ? match : match.replace(/[^\n]/g, ' ')));
}

function parseMended(text: string, start: Position, file: OpenFile): Parsed {
  let hasNonNumbers = false;
  const mended = withoutComments(text).replace(STRING_OR_SLIP, (match) => {
    if (match.startsWith('"')) return match;
    if (match === ',') return ' ';
    hasNonNumbers = true;
    return 'null'.padEnd(match.length);
  });
  try {
    const value = parseJson(mended);
    if (hasNonNumbers) file.note('NaN and Infinity are not JSON, and were read as null.');
    return { value };
  } catch (error) {
    const { cause, offset } = findSyntaxError(mended) ?? { cause: messageOf(error), offset: 0 };
    const lines = mended.slice(0, offset).split('\n');
    const column = (lines.at(-1)?.length ?? 0) + (lines.length === 1 ? start.column : 1);
    return { problem: `Invalid JSON at line ${start.line + lines.length - 1}, column ${column}: ${cause}.` };
  }
}

function isDeeperThan(text: string, most: number): boolean {
  if (text.length <= most || countUpTo(text, '[', most) + countUpTo(text, '{', most) <= most) return false;
  let depth = 0;
  for (const [match] of withoutComments(text).matchAll(STRING_OR_BRACKET)) {
    if (match === ']' || match === '}') depth--;
    else if ((match === '[' || match === '{') && ++depth > most) return true;
  }
  return false;
}

/** Stops once the count is over `most`. */
function countUpTo(text: string, character: string, most: number): number {
  let count = 0;
  for (let at = text.indexOf(character); at !== -1 && count <= most; at = text.indexOf(character, at + 1)) count++;
  return count;
}
