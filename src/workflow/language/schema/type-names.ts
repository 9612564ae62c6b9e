import { isJsonObject, type Json, type JsonObject } from '../../../base/json.js';
import { suggest } from '../../../base/suggest.js';

const TYPES = ['string', 'number', 'integer', 'boolean', 'object', 'array', 'null'];
const TYPE_TEXT = new RegExp(`^(?:${TYPES.join('|')}|array\\[.*\\])!?$`, 's');

const OTHER_SPELLINGS = new Map([
  ...['str', 'text'].map((name) => [name, 'Did you mean "string"?'] as const),
  ...['float', 'double', 'decimal'].map((name) => [name, 'Did you mean "number"?'] as const),
  ...['dict', 'map', 'json'].map((name) => [name, 'Did you mean "object"?'] as const),
  ['int', 'Did you mean "integer"?'],
  ['bool', 'Did you mean "boolean"?'],
  ['list', 'Did you mean "array"?'],
  ['date', 'Write {type: string, format: date}.'],
  ['datetime', 'Write {type: string, format: date-time}.'],
  ['enum', 'Write {type: string, options: [first, second]}.'],
]);

/** Says whether a value is a type in the short spelling, such as `number!` or `array[string]`. */
export function isTypeText(value: Json | undefined): value is string {
  return typeof value === 'string' && TYPE_TEXT.test(value);
}

/** Says whether a word is a type in any spelling, even one that is refused. */
export function isMeantAsType(word: string): boolean {
  return isTypeText(word.toLowerCase()) || OTHER_SPELLINGS.has(word.toLowerCase());
}

export function isTypeName(name: string): boolean {
  return TYPES.includes(name);
}

export function unknownTypeHint(name: string): string {
  if (/\[/.test(name)) return 'Write a list as array[type].';
  return OTHER_SPELLINGS.get(name.toLowerCase()) ?? suggest(name, TYPES, 'types');
}

/** Lists the types that a compiled schema names itself. Returns undefined if it names none. */
export function ownTypes(schema: JsonObject): string[] | undefined {
  return schema.type === undefined ? undefined : [schema.type].flat().map(String);
}

export function admitsTypeOf(schema: JsonObject, value: Json): boolean {
  const types = ownTypes(schema);
  const type = typeOf(value);
  return types === undefined || types.includes(type) || (type === 'integer' && types.includes('number'));
}

function typeOf(value: Json): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'array';
  if (isJsonObject(value)) return 'object';
  return typeof value === 'bigint' || Number.isInteger(value) ? 'integer' : typeof value;
}
