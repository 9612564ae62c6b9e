import { isDeepStrictEqual } from 'node:util';
import { excerpt } from '../../base/excerpt.js';
import { isJsonObject, type Json } from '../../base/json.js';
import type { Assertions } from './definition.js';

const LONGEST_SHOWN = 300;

/** Lists the assertions that a value fails, each as "expected …, got …". */
export function unmetBy(value: Json | undefined, assertions: Assertions): string[] {
  const {
    equals,
    contains,
    type,
    min_length,
    max_length,
    matches,
    one_of,
    min,
    max,
    case_sensitive = false,
  } = assertions;
  const length = lengthOf(value);
  const number = numberOf(value);
  const checks: [isAsked: boolean, wanted: () => string, holds: () => boolean, seen?: string][] = [
    [equals !== undefined, () => shown(equals as Json), () => isDeepStrictEqual(plain(value), plain(equals as Json))],
    [
      contains !== undefined,
      () => `to contain ${shown(contains as Json)}`,
      () => holdsPart(value, contains as Json, case_sensitive),
    ],
    [type !== undefined, () => `the type ${type}`, () => isOfType(value, type)],
    [
      min_length !== undefined,
      () => `a length of at least ${min_length}`,
      () => length >= Number(min_length),
      describeLength(value),
    ],
    [
      max_length !== undefined,
      () => `a length of at most ${max_length}`,
      () => length <= Number(max_length),
      describeLength(value),
    ],
    [
      matches !== undefined,
      () => `to match /${matches}/`,
      () => isScalar(value) && new RegExp(matches ?? '', 'u').test(String(value)),
    ],
    [
      one_of !== undefined,
      () => `one of ${shown(one_of as Json)}`,
      () => !!one_of?.some((option) => isDeepStrictEqual(plain(value), option)),
    ],
    [min !== undefined, () => `at least ${min}`, () => number >= Number(min)],
    [max !== undefined, () => `at most ${max}`, () => number <= Number(max)],
  ];
  return checks
    .filter(([isAsked, , holds]) => isAsked && !holds())
    .map(([, wanted, , seen = shown(value)]) => `expected ${wanted()}, got ${seen}`);
}

function shown(value: Json | undefined): string {
  return value === undefined ? 'no such field' : excerpt(value, LONGEST_SHOWN);
}

/** Copies a value without the hidden fields and marks that a namespace carries. */
function plain(value: Json | undefined): Json | undefined {
  return structuredClone(value);
}

function holdsPart(value: Json | undefined, part: Json, heedsCase: boolean): boolean {
  if (Array.isArray(value))
    return value.some(
      (item) => isDeepStrictEqual(plain(item), part) || (typeof item === 'string' && holdsPart(item, part, heedsCase)),
    );
  if (typeof value !== 'string' || !isScalar(part)) return false;
  return heedsCase ? value.includes(String(part)) : value.toLowerCase().includes(String(part).toLowerCase());
}

function isOfType(value: Json | undefined, type: Assertions['type']): boolean {
  if (type === 'integer') return typeof value === 'bigint' || Number.isInteger(value);
  if (type === 'number') return typeof value === 'bigint' || typeof value === 'number';
  if (type === 'array') return Array.isArray(value);
  if (type === 'object') return isJsonObject(value);
  return type === 'null' ? value === null : typeof value === type;
}

function isScalar(value: Json | undefined): boolean {
  return value !== undefined && typeof value !== 'object';
}

/** Gives NaN, which meets no bound, for a value that has no length. */
function lengthOf(value: Json | undefined): number {
  return typeof value === 'string' || Array.isArray(value) ? [...value].length : Number.NaN;
}

function describeLength(value: Json | undefined): string {
  return Number.isNaN(lengthOf(value)) ? shown(value) : `${lengthOf(value)}: ${shown(value)}`;
}

/** A plain-text answer that is a numeral counts, as in a guard. */
function numberOf(value: Json | undefined): number {
  const isNumeric =
    typeof value === 'number' || typeof value === 'bigint' || (typeof value === 'string' && value.trim() !== '');
  return isNumeric ? Number(value) : Number.NaN;
}
