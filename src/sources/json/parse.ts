import { createRequire } from 'node:module';
import { messageOf } from '../../base/errors.js';
import { type Json, parseJson } from '../../base/json.js';
import { isLargerThan } from '../limits.js';
import type { OpenFile } from '../open-file.js';

const require = createRequire(import.meta.url);

// Each pattern also matches a quote, which is where `outsideStrings` skips ahead.
const COMMENT = /"|\/\/[^\n]*|\/\*.*?(?:\*\/|$)/gs;
const FORGIVEN_SYNTAX = /"|,(?=\s*(?:[\]}]|$))|NaN|-?Infinity/g;
const BRACKET = /["[\]{}]/g;

/** A position says where a text starts in its file. */
export interface Position {
  line: number;
  column: number;
}

export type Parsed = { value: Json } | { problem: string };

/** Parses one JSON value within the limits, forgiving comments, trailing commas and Python's `NaN`. */
export function parseValue(text: string, start: Position, file: OpenFile): Parsed {
  const { recordBytes, nesting } = file.limits;
  if (isLargerThan(text, recordBytes.most)) return { problem: recordBytes.refusal };
  if (isDeeperThan(text, nesting.most)) return { problem: nesting.refusal };
  try {
    return { value: parseJson(text) };
  } catch {
    return parseRepaired(text, start, file);
  }
}

/** Comments become spaces, so that positions stay true. */
export function withoutComments(text: string): string {
  return replaceOutsideStrings(text, COMMENT, (comment) => comment.replace(/[^\n]/g, ' '));
}

function parseRepaired(text: string, start: Position, file: OpenFile): Parsed {
  let hasNonNumbers = false;
  const repaired = replaceOutsideStrings(withoutComments(text), FORGIVEN_SYNTAX, (match) => {
    if (match === ',') return ' ';
    hasNonNumbers = true;
    return 'null'.padEnd(match.length);
  });
  try {
    const value = parseJson(repaired);
    if (hasNonNumbers) file.note('NaN and Infinity are not JSON, and were read as null.');
    return { value };
  } catch (error) {
    const { cause, offset } = findSyntaxError(repaired) ?? { cause: messageOf(error), offset: 0 };
    const lines = repaired.slice(0, offset).split('\n');
    const column = (lines.at(-1)?.length ?? 0) + (lines.length === 1 ? start.column : 1);
    return { problem: `Invalid JSON at line ${start.line + lines.length - 1}, column ${column}: ${cause}.` };
  }
}

export function isDeeperThan(text: string, most: number): boolean {
  if (text.length <= most || countUpTo(text, '[', most) + countUpTo(text, '{', most) <= most) return false;
  let depth = 0;
  for (const [match] of outsideStrings(withoutComments(text), BRACKET)) {
    if (match === ']' || match === '}') depth--;
    else if (++depth > most) return true;
  }
  return false;
}

/** Stops once the count is over `most`. */
function countUpTo(text: string, character: string, most: number): number {
  let count = 0;
  for (let at = text.indexOf(character); at !== -1 && count <= most; at = text.indexOf(character, at + 1)) count++;
  return count;
}

function replaceOutsideStrings(text: string, pattern: RegExp, replacement: (match: string) => string): string {
  let result = '';
  let copied = 0;
  for (const { index, 0: match } of outsideStrings(text, pattern)) {
    result += text.slice(copied, index) + replacement(match);
    copied = index + match.length;
  }
  return result + text.slice(copied);
}

/** Strings are skipped by hand, because a regular expression runs out of stack on a string with millions of escapes. */
function* outsideStrings(text: string, pattern: RegExp): Generator<RegExpExecArray> {
  const search = new RegExp(pattern);
  for (let match = search.exec(text); match !== null; match = search.exec(text)) {
    if (match[0] !== '"') {
      yield match;
      continue;
    }
    let end = match.index + 1;
    while (end < text.length && text[end] !== '"') end += text[end] === '\\' ? 2 : 1;
    search.lastIndex = end + 1;
  }
}

/** Says why a text is not JSON. `JSON.parse` often gives no position, and its wording varies with Node's version. */
function findSyntaxError(text: string): { cause: string; offset: number } | undefined {
  const { parse }: typeof import('lossless-json') = require('lossless-json');
  try {
    parse(text, null, { onDuplicateKey: () => undefined });
    return undefined;
  } catch (error) {
    const [, message = messageOf(error), offset = '0'] = /^(.*) at position (\d+)$/s.exec(messageOf(error)) ?? [];
    const visible = message.replace(/\p{Cc}/gu, (control) => JSON.stringify(control).slice(1, -1));
    return { cause: visible.replace(/^[A-Z](?=[a-z])/, (initial) => initial.toLowerCase()), offset: Number(offset) };
  }
}
