import { excerpt } from '../../../base/excerpt.js';
import { isJsonObject, type Json, stringifyJson } from '../../../base/json.js';
import { asNumber, order } from './operators.js';
import { ConditionError } from './types.js';

interface GuardFunction {
  /** A function that takes several values gets them as one list. */
  takesSeveral?: boolean;
  apply(value: Json): Json;
}

export const FUNCTIONS = new Map<string, GuardFunction>([
  ['len', { apply: length }],
  ['str', { apply: printed }],
  ['int', { apply: truncated }],
  ['float', { apply: (value) => Number(numberFor('float', value)) }],
  ['abs', { apply: magnitude }],
  ['min', { takesSeveral: true, apply: (values) => extreme('min', values) }],
  ['max', { takesSeveral: true, apply: (values) => extreme('max', values) }],
]);

function length(value: Json): number {
  if (typeof value === 'string') return value.length - (value.match(/[\u{10000}-\u{10ffff}]/gu)?.length ?? 0);
  if (Array.isArray(value)) return value.length;
  if (isJsonObject(value)) return Object.keys(value).length;
  throw new ConditionError(`len() needs a text, a list or a map, not ${excerpt(value)}.`);
}

/** Prints a value as a template would. */
function printed(value: Json): string {
  if (value === null) return '';
  return typeof value === 'string' ? value : stringifyJson(value);
}

function truncated(value: Json): Json {
  const number = numberFor('int', value);
  return typeof number === 'bigint' ? number : Math.trunc(number);
}

function magnitude(value: Json): Json {
  const number = numberFor('abs', value);
  return number < 0 ? -number : number;
}

function extreme(name: 'min' | 'max', values: Json): Json {
  if (!Array.isArray(values) || values.length === 0) {
    throw new ConditionError(`${name}() needs a list that is not empty, not ${excerpt(values)}.`);
  }
  const direction = name === 'max' ? 1 : -1;
  return values.reduce((best, value) => (order(value, best) * direction > 0 ? value : best));
}

function numberFor(name: string, value: Json): number | bigint {
  const number = typeof value === 'boolean' ? Number(value) : asNumber(value);
  if (number === undefined) throw new ConditionError(`${name}() needs a number, not ${excerpt(value)}.`);
  return number;
}
