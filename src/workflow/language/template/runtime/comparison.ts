import { TemplateError } from '../types.js';
import { asNumber } from './numbers.js';
import {
  asString,
  entriesOf,
  isMapping,
  isNumeric,
  itemsOf,
  keysOf,
  kindOf,
  Tuple,
  Undefined,
  type Value,
  valueAt,
} from './values.js';

export function areEqual(left: Value, right: Value): boolean {
  if (left === right) return true;
  if (isNumeric(left) && isNumeric(right)) return order(left, right) === 0;
  if (areSameKindOfList(left, right)) {
    const others = itemsOf(right);
    return left.length === others.length && left.every((item, index) => areEqual(item, others[index] ?? null));
  }
  if (isMapping(left) && isMapping(right)) {
    const hasEntry = ([key, item]: [Value, Value]) => {
      const other = valueAt(right, key);
      return other !== undefined && areEqual(item, other);
    };
    return keysOf(left).length === keysOf(right).length && entriesOf(left).every(hasEntry);
  }
  return left instanceof Undefined && right instanceof Undefined;
}

export function areSameKindOfList(left: Value, right: Value): left is Value[] {
  return Array.isArray(left) && Array.isArray(right) && left instanceof Tuple === right instanceof Tuple;
}

/**
 * Returns a negative number, zero or a positive one, and NaN if either number is NaN. Values of different kinds have no
 * order.
 */
export function order(left: Value, right: Value): number {
  if (isNumeric(left) && isNumeric(right)) {
    const [first, second] = [asNumber(left), asNumber(right)];
    if (first < second) return -1;
    if (first > second) return 1;
    return first >= second ? 0 : Number.NaN;
  }
  if (typeof left === 'string' && typeof right === 'string') return orderByCodePoint(left, right);
  if (areSameKindOfList(left, right)) {
    const others = itemsOf(right);
    const index = left.findIndex((item, at) => at < others.length && !areEqual(item, others[at] ?? null));
    return index < 0 ? left.length - others.length : order(left[index] ?? null, others[index] ?? null);
  }
  throw mismatch(left, right, `Cannot compare ${kindOf(left)} with ${kindOf(right)}.`);
}

function orderByCodePoint(left: string, right: string): number {
  let index = 0;
  while (index < left.length && left[index] === right[index]) index++;
  return (left.codePointAt(index) ?? -1) - (right.codePointAt(index) ?? -1);
}

export function contains(container: Value, item: Value): boolean {
  if (container instanceof Undefined) return false;
  if (typeof container === 'string') return container.includes(asString(item));
  if (isMapping(container)) return valueAt(container, item) !== undefined;
  return itemsOf(container).some((candidate) => areEqual(candidate, item));
}

/** Makes the error for two operands that do not go together. If one is undefined, the error says that instead. */
export function mismatch(left: Value, right: Value, message: string): TemplateError {
  const missing = [left, right].find((operand) => operand instanceof Undefined);
  if (missing !== undefined) return missing.explain();
  const mixesTextAndNumber = [left, right].some(isNumeric) && [left, right].some((side) => typeof side === 'string');
  const hint = mixesTextAndNumber ? 'Convert the text with "| int" or "| float", or join texts with "~".' : undefined;
  return new TemplateError(message, undefined, hint);
}
