import type { BinaryOperator, CompareOperator } from '../syntax/tree.js';
import { TemplateError } from '../types.js';
import { areEqual, areSameKindOfList, contains, mismatch, order } from './comparison.js';
import { formatPercent } from './format.js';
import { asNumber, calculate } from './numbers.js';
import { printValue } from './printing.js';
import { asInteger, isInteger, isNumeric, itemsOf, kindOf, Tuple, tuple, type Value, wrongType } from './values.js';

export const COMPARISONS: Record<CompareOperator, (left: Value, right: Value) => boolean> = {
  '==': areEqual,
  '!=': (left, right) => !areEqual(left, right),
  '<': (left, right) => order(left, right) < 0,
  '<=': (left, right) => order(left, right) <= 0,
  '>': (left, right) => order(left, right) > 0,
  '>=': (left, right) => order(left, right) >= 0,
  in: (left, right) => contains(right, left),
  'not in': (left, right) => !contains(right, left),
};

export function applyBinary(operator: BinaryOperator, left: Value, right: Value): Value {
  if (operator === '~') return printValue(left) + printValue(right);
  if (isNumeric(left) && isNumeric(right)) return calculate(operator, asNumber(left), asNumber(right));
  if (operator === '+' && typeof left === 'string' && typeof right === 'string') return left + right;
  if (operator === '+' && areSameKindOfList(left, right)) return sameKindAs(left, [...left, ...itemsOf(right)]);
  if (operator === '%' && typeof left === 'string') return formatPercent(left, right);
  if (operator === '*' && isSequence(left) && isInteger(right)) return repeat(left, asInteger(right));
  if (operator === '*' && isSequence(right) && isInteger(left)) return repeat(right, asInteger(left));
  throw mismatch(left, right, `Cannot apply "${operator}" to ${kindOf(left)} and ${kindOf(right)}.`);
}

export function sliceOf(target: Value, start: Value, stop: Value, step: Value): Value {
  if (target === null) return null;
  if (!isSequence(target)) throw wrongType(target, 'a list or a text');
  const stride = step === null ? 1 : asInteger(step);
  if (stride === 0) throw new TemplateError("A slice's step cannot be zero.");
  const items = characterwise(target);
  const [lowest, highest] = stride > 0 ? [0, items.length] : [-1, items.length - 1];
  const clamp = (bound: Value, fallback: number): number => {
    if (bound === null) return fallback;
    const index = asInteger(bound);
    return Math.min(Math.max(index < 0 ? index + items.length : index, lowest), highest);
  };
  const from = clamp(start, stride > 0 ? lowest : highest);
  const to = clamp(stop, stride > 0 ? highest : lowest);
  if (typeof items === 'string' && stride === 1) return items.slice(from, to);
  const picked: Value[] = [];
  for (let index = from; stride > 0 ? index < to : index > to; index += stride) picked.push(items[index] ?? null);
  return typeof target === 'string' ? picked.join('') : sameKindAs(target, picked);
}

/** Makes a text indexable by character, as Python's strings are. A text without surrogate pairs already is. */
export function characterwise(sequence: string | Value[]): string | Value[] {
  return typeof sequence === 'string' && /[\ud800-\udbff]/.test(sequence) ? [...sequence] : sequence;
}

export function isSequence(value: Value): value is string | Value[] {
  return typeof value === 'string' || Array.isArray(value);
}

function repeat(sequence: string | Value[], count: number): Value {
  const times = Math.max(count, 0);
  if (typeof sequence === 'string') return sequence.repeat(times);
  return sameKindAs(sequence, Array.from({ length: times }, () => sequence).flat());
}

function sameKindAs(original: Value[], items: Value[]): Value[] {
  return original instanceof Tuple ? tuple(items) : items;
}
