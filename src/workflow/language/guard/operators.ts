import { excerpt } from '../../../base/excerpt.js';
import { isJsonObject, type Json } from '../../../base/json.js';
import { parseNumeral } from '../../../base/numerals.js';
import { ConditionError } from './types.js';

const NUMERIC_TEXT = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const WILDCARD = /(?<!\\)[%*]/;

export const COMPARISONS = new Map<string, (left: Json, right: Json) => boolean>([
  ['==', isEqual],
  ['!=', (left, right) => !isEqual(left, right)],
  ['<', (left, right) => order(left, right) < 0],
  ['<=', (left, right) => order(left, right) <= 0],
  ['>', (left, right) => order(left, right) > 0],
  ['>=', (left, right) => order(left, right) >= 0],
]);

/** Null, false, zero and whatever is empty are false, as in Python. */
export function isTruthy(value: Json): boolean {
  if (Array.isArray(value)) return value.length > 0;
  return isJsonObject(value) ? Object.keys(value).length > 0 : Boolean(value);
}

/** Takes a text that spells a number for that number. */
export function asNumber(value: Json): number | bigint | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  if (typeof value !== 'string') return undefined;
  const text = value.trim();
  return NUMERIC_TEXT.test(text) ? parseNumeral(text.replace(/^\+|(?<=\d)\.0*$/g, '')) : undefined;
}

export function isEqual(left: Json, right: Json): boolean {
  if (left === right) return true;
  if (typeof left === 'string' && typeof right === 'string') return false;
  if (typeof left === 'boolean') return spellsBoolean(right, left);
  if (typeof right === 'boolean') return spellsBoolean(left, right);
  if (Array.isArray(left) && Array.isArray(right)) {
    return left.length === right.length && left.every((item, index) => isEqual(item, right[index] ?? null));
  }
  if (isJsonObject(left) && isJsonObject(right)) {
    const entries = Object.entries(left);
    if (entries.length !== Object.keys(right).length) return false;
    return entries.every(([key, value]) => Object.hasOwn(right, key) && isEqual(value, right[key] ?? null));
  }
  return numericOrder(left, right) === 0;
}

/**
 * Returns a negative number, zero or a positive one. Numeric texts are ordered as numbers, since a table holds only
 * text.
 */
export function order(left: Json, right: Json): number {
  const numeric = numericOrder(left, right);
  if (numeric !== undefined) return numeric;
  if (typeof left === 'string' && typeof right === 'string') return sign(left, right);
  throw new ConditionError(`Cannot tell which is greater, ${excerpt(left)} or ${excerpt(right)}.`);
}

export function contains(container: Json, item: Json): boolean {
  if (container === null) return false;
  if (Array.isArray(container)) return container.some((member) => isEqual(member, item));
  if (item === null) return false;
  if (typeof item !== 'object' && typeof container !== 'boolean') {
    return isJsonObject(container) ? Object.hasOwn(container, String(item)) : String(container).includes(String(item));
  }
  throw new ConditionError(`Cannot look for ${excerpt(item)} in ${excerpt(container)}.`);
}

/** Each part between wildcards takes its first match, so there is no backtracking. */
export function isLike(value: Json, pattern: Json): boolean {
  if (value === null || pattern === null) return false;
  if (typeof value === 'object' || typeof pattern !== 'string') {
    throw new ConditionError(`LIKE needs two texts, not ${excerpt(value)} and ${excerpt(pattern)}.`);
  }
  const text = foldCase(String(value));
  const [first = '', ...middle] = foldCase(pattern)
    .split(WILDCARD)
    .map((part) => part.replace(/\\([%*])/g, '$1'));
  const last = middle.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;

  let position = first.length;
  for (const part of middle) {
    const found = text.indexOf(part, position);
    if (found === -1) return false;
    position = found + part.length;
  }
  return text.length - last.length >= position && text.endsWith(last);
}

/** Upper case is used because the lower case of a Greek sigma depends on what follows it. */
function foldCase(text: string): string {
  return text.toUpperCase();
}

/** Tables and plain-text answers hold `TRUE` or `1` where JSON would hold a boolean. */
function spellsBoolean(value: Json, truth: boolean): boolean {
  if (typeof value === 'string' && value.trim().toLowerCase() === String(truth)) return true;
  return asNumber(value) === Number(truth);
}

function numericOrder(left: Json, right: Json): number | undefined {
  const leftNumber = asNumber(left);
  const rightNumber = asNumber(right);
  return leftNumber === undefined || rightNumber === undefined ? undefined : sign(leftNumber, rightNumber);
}

function sign<Value extends string | number | bigint>(left: Value, right: Value): number {
  return Number(left > right) - Number(left < right);
}
