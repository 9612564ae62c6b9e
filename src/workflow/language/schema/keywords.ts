import { createRequire } from 'node:module';
import { messageOf } from '../../../base/errors.js';
import { excerpt } from '../../../base/excerpt.js';
import { isJsonObject, type Json } from '../../../base/json.js';
import { nearest, suggest } from '../../../base/suggest.js';
import type { Mistake } from './document.js';

const require = createRequire(import.meta.url);

/** Values are checked against these kinds here, so that a mistake has a line and ajv need not be loaded. */
const VALUE_KINDS = {
  text: { wanted: 'text', fits: (value: Json) => typeof value === 'string' },
  flag: { wanted: 'true or false', fits: (value: Json) => typeof value === 'boolean' },
  number: { wanted: 'a number', fits: isNumber },
  positive: { wanted: 'a number above 0', fits: (value: Json) => isNumber(value) && value > 0 },
  count: { wanted: 'a whole number, 0 or more', fits: (value: Json) => Number.isInteger(value) && Number(value) >= 0 },
  list: { wanted: 'a list', fits: (value: Json) => Array.isArray(value) },
  choices: { wanted: 'a list of values', fits: (value: Json) => Array.isArray(value) && value.length > 0 },
  namesByName: {
    wanted: 'a map from a field to a list of fields',
    fits: (value: Json) => isJsonObject(value) && Object.values(value).every(isNameList),
  },
  anything: { wanted: 'a value', fits: () => true },
};

type ValueKind = keyof typeof VALUE_KINDS;

/** `structure` keywords have code of their own; a `remark` says nothing about values and is left out. */
type KeywordKind = ValueKind | 'schema' | 'schemas' | 'schemasByName' | 'structure' | 'remark';

const KEYWORDS_BY_KIND: Record<KeywordKind, string> = {
  text: 'title description pattern format contentEncoding contentMediaType',
  flag: 'uniqueItems deprecated readOnly writeOnly nullable',
  number: 'minimum maximum exclusiveMinimum exclusiveMaximum',
  positive: 'multipleOf',
  count: 'minLength maxLength minItems maxItems minContains maxContains minProperties maxProperties',
  list: 'examples',
  choices: 'enum options',
  namesByName: 'dependentRequired',
  anything: 'const default example',
  schema: `items additionalItems unevaluatedItems contains additionalProperties unevaluatedProperties propertyNames
    not if then else contentSchema`,
  schemas: 'allOf anyOf oneOf prefixItems',
  schemasByName: 'patternProperties dependentSchemas',
  structure: 'type properties fields required $ref dependencies validators',
  remark: '$schema $id $anchor $comment $defs definitions discriminator',
};

export const KEYWORDS: ReadonlyMap<string, KeywordKind> = new Map(
  Object.entries(KEYWORDS_BY_KIND).flatMap(([kind, names]) =>
    names.split(/\s+/).map((name) => [name, kind as KeywordKind] as const),
  ),
);

const OTHER_SPELLINGS = new Map([
  ['min', 'minimum'],
  ['max', 'maximum'],
  ['choices', 'options'],
  ['values', 'options'],
  ['regex', 'pattern'],
  ['desc', 'description'],
]);

export function isNameList(value: Json | undefined): value is string[] {
  return Array.isArray(value) && value.every((name) => typeof name === 'string');
}

export function unknownKeyword(key: string): Mistake {
  if (/^\$(?:dynamic|recursive)/.test(key)) return { message: `"${key}" is not supported.`, hint: 'Use $ref.' };
  const meant = OTHER_SPELLINGS.get(key) ?? nearest(key, KEYWORDS.keys());
  const hint = meant
    ? `Did you mean "${meant}"?`
    : 'List fields under "fields" or "properties". Start a key of your own with "x-".';
  return { message: `Unknown key "${key}" in a schema.`, hint };
}

export function checkValue(key: string, kind: ValueKind, value: Json): Mistake | undefined {
  const { wanted, fits } = VALUE_KINDS[kind];
  if (!fits(value)) return { message: `"${key}" must be ${wanted}, not ${excerpt(value)}.` };
  return key === 'pattern' ? checkPattern(String(value)) : undefined;
}

export function checkPattern(pattern: string): Mistake | undefined {
  try {
    compilePattern(pattern);
    return undefined;
  } catch (error) {
    return {
      message: `${excerpt(pattern)} is not a valid pattern: ${messageOf(error).split(': ').at(-1)?.toLowerCase()}.`,
      hint: 'Patterns are JavaScript regular expressions: ^ and $ for \\A and \\Z, (?<name>…) for (?P<name>…), no (?i).',
    };
  }
}

/**
 * Unicode mode refuses needless escapes such as `\-`, which are common and harmless, so such a pattern is compiled
 * without that mode. An unknown escaped letter may be a mistake, and stays an error.
 */
export function compilePattern(pattern: string): RegExp {
  try {
    return new RegExp(pattern, 'u');
  } catch (error) {
    if (/\\(?![bBdDsSwWfnrtv]|x\w\w|u\w{4})[a-zA-Z]|\{,/.test(pattern.replaceAll('\\\\', ''))) throw error;
    return new RegExp(pattern);
  }
}

/** JSON Schema allows any format name, so an unknown one is only worth a warning. */
export function checkFormat(format: string): Mistake | undefined {
  const { formatNames }: { formatNames: string[] } = require('ajv-formats/dist/formats.js');
  if (formatNames.includes(format)) return undefined;
  return {
    message: `The format "${format}" is not known, and is not checked.`,
    hint: suggest(format, formatNames, 'formats'),
  };
}

function isNumber(value: Json): value is number | bigint {
  return typeof value === 'bigint' || Number.isFinite(value);
}
