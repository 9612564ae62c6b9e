import { excerpt } from '../../../base/excerpt.js';
import { isJsonObject, type Json, type JsonObject, stringifyJson } from '../../../base/json.js';
import { valueAt } from './document.js';
import { listAt } from './spellings.js';
import { ownTypes } from './type-names.js';
import type { SchemaFailure } from './validator.js';

const MOST_PROBLEMS = 20;
const MOST_OPTIONS = 30;

const FORMAT_EXAMPLES = new Map([
  ['date', '2025-01-31'],
  ['time', '09:30:00Z'],
  ['date-time', '2025-01-31T09:30:00Z'],
  ['duration', 'P3DT4H'],
]);

type Wording = (setting: string, value: Json, schema: JsonObject) => string;

const ofKind: Wording = (_, value, schema) => `must be ${either(allowed(schema))}, not ${excerpt(value)}`;
const missing: Wording = () => 'is required';
const unwanted: Wording = () => 'is not allowed';
const tooManyItems: Wording = (_, value) => `has too many items: ${sizeOf(value)}`;

const WORDINGS: Record<string, Wording> = {
  type: ofKind,
  enum: ofKind,
  const: ofKind,
  anyOf: ofKind,
  required: missing,
  dependentRequired: missing,
  additionalProperties: unwanted,
  unevaluatedProperties: unwanted,
  'false schema': unwanted,
  items: tooManyItems,
  unevaluatedItems: tooManyItems,
  minimum: bound('at least'),
  maximum: bound('at most'),
  exclusiveMinimum: bound('more than'),
  exclusiveMaximum: bound('less than'),
  multipleOf: bound('a multiple of'),
  minLength: size('at least', 'character'),
  maxLength: size('at most', 'character'),
  minItems: size('at least', 'item'),
  maxItems: size('at most', 'item'),
  minProperties: size('at least', 'field'),
  maxProperties: size('at most', 'field'),
  uniqueItems: () => 'must not repeat an item',
  oneOf: () => 'fits several of its alternatives, but must fit exactly one',
  propertyNames: (rule) => `is not an allowed name: names must fit ${rule}`,
  pattern: (pattern, value) => `must match the pattern ${pattern}, not ${excerpt(value)}`,
  not: (rule, value, { description }) => `must not be ${excerpt(value)}: ${description ?? `it may not fit ${rule}`}`,
  format: (format, value) => {
    const example = FORMAT_EXAMPLES.has(format) ? ` such as "${FORMAT_EXAMPLES.get(format)}"` : '';
    return `must be a valid ${format}${example}, not ${excerpt(value)}`;
  },
  contains: (rule, _, { minContains = 1, maxContains }) => {
    const upTo = maxContains === undefined ? '' : ` and at most ${maxContains}`;
    return `must have at least ${minContains}${upTo} of its items fit ${rule}`;
  },
};

/** Writes one sentence for each failure. The sentences are shown to users and sent back to the model. */
export function describeFailures(failures: SchemaFailure[], whole: Json): string[] {
  const problems = new Set<string>();
  const mistyped = new Set(
    failures.filter(({ keyword }) => keyword === 'type').map(({ path }) => JSON.stringify(path)),
  );
  for (const { path, keyword, schema, field } of failures) {
    if (keyword !== 'type' && mistyped.has(JSON.stringify(path))) continue;
    const setting = schema[keyword] ?? null;
    const word = WORDINGS[keyword] ?? (() => `breaks the rule "${keyword}"`);
    const wording = word(
      typeof setting === 'string' ? setting : stringifyJson(setting),
      valueAt(whole, path) ?? null,
      schema,
    );
    problems.add(`${subject(whole, field === undefined ? path : [...path, field])} ${wording}`);
  }
  if (problems.size <= MOST_PROBLEMS) return [...problems];
  return [...[...problems].slice(0, MOST_PROBLEMS), `There are ${problems.size - MOST_PROBLEMS} more problems`];
}

function subject(whole: Json, path: string[]): string {
  if (path.length === 0) return 'The value';
  const segments = path.map((segment, depth) => {
    if (Array.isArray(valueAt(whole, path.slice(0, depth)))) return `[${segment}]`;
    return depth === 0 ? segment : `.${segment}`;
  });
  return `"${segments.join('')}"`;
}

function allowed(schema: JsonObject): string[] {
  if (schema.const !== undefined) return [excerpt(schema.const)];
  if (Array.isArray(schema.enum)) return schema.enum.map((option) => excerpt(option));
  const types = ownTypes(schema);
  if (types === undefined) return listAt(schema, 'anyOf').filter(isJsonObject).flatMap(allowed);
  return types.map((type) => (type === 'null' ? type : `${/^[aio]/.test(type) ? 'an' : 'a'} ${type}`));
}

function either(choices: string[]): string {
  const distinct = [...new Set(choices)];
  const rest = distinct.length - MOST_OPTIONS;
  const shown = rest > 1 ? [...distinct.slice(0, MOST_OPTIONS), `one of ${rest} more options`] : distinct;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} or ${shown.at(-1)}` : shown.join('');
}

function bound(relation: string): Wording {
  return (limit, value) => `must be ${relation} ${limit}, not ${excerpt(value)}`;
}

function size(relation: string, unit: string): Wording {
  return (limit, value) => `must have ${relation} ${limit} ${unit}${limit === '1' ? '' : 's'}, not ${sizeOf(value)}`;
}

function sizeOf(value: Json): number {
  return typeof value === 'string' ? [...value].length : Object.keys(value ?? {}).length;
}
